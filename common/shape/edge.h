/* The edge of any region within a mesh, as small curved pieces, and the distance to it. It is found from which
 * points are inside and nothing else, so seams within the region, and sides that lie in the mesh's boundary, are no
 * part of it. */
#pragma once
#include "base/oriented_tree.h"
#include "base/progress.h"
#include "mesh/partition.h"

typedef struct {
    Vector corner[3]; /* a segment has two, with the region on its left */
    Vector normal;    /* outwards */
    double bulge;     /* of the true edge along the normal, at the piece's middle */
} EdgePiece;
typedef LIST(EdgePiece) EdgePieces;

/* The point of the true edge that has these weights on the piece's corners. */
Vector edge_piece_point(const EdgePiece *piece, int dimension, Vector weights);

typedef struct {
    int dimension;
    EdgePieces pieces;
    OrientedTree *tree;
    Periods periods;
} Edge;

/* A region, cell by cell. `enter` fills a workspace of `size` bytes for `level`, which is positive inside and is also
 * asked a little beyond the cell. Any thread may call them. */
typedef struct {
    const void *context;
    size_t size;
    void (*enter)(const void *context, int cell, void *workspace);
    double (*level)(const void *workspace, Vector xi);
    int divisions;    /* of a cell's edge, for the lattice on which it is tried */
    double precision; /* of a crossing, as a fraction of that lattice's spacing */
} Region;

/* Looks in the cells that `seeds` marks, and with `spreads` follows the edge into others. It changes the marks.
 * `progress` may be null. */
Edge edge_trace(const Mesh *mesh, const Region *region, bool *seeds, bool spreads, Progress *progress);
/* Collective. Each rank looks in its partition, and gets the whole edge, whose pieces' order does not depend on the
 * ranks.
 */
Edge edge_trace_partition(const MeshPartition *partition, const Region *region, bool *seeds, bool spreads,
                          Progress *progress);
/* Takes over the pieces. */
Edge edge_of_pieces(int dimension, Periods periods, EdgePieces pieces);
void edge_free(Edge *edge);

typedef struct {
    double distance; /* infinite if nothing is within reach */
    Vector x;
    double outwardness; /* the cosine between the normal there and the way to the point asked about */
    double size;        /* of that piece */
} Foot;

/* The edge's nearest point, or that of one of its periodic images. */
Foot edge_foot(const Edge *edge, Vector x, double reach);

/* A direction along which nothing that users draw lies. */
static inline Vector odd_direction(int dimension)
{
    return vector(0.7319, 0.5473, dimension == 3 ? 0.4057 : 0);
}
