/* Level sets of phi: lines in 2D, and in 3D a closed surface. */
#pragma once
#include "base/box_tree.h"
#include "geometry/layer.h"
#include "state/state.h"

typedef struct {
    Vector x, normal; /* out of the phase */
    double curvature; /* positive for a drop; the sum of the principal ones in 3D */
    double level;
    double cell_size; /* h, or the length of a stretched cell */
    double width;     /* of the profile */
    Layer layer;
    bool ends_contour; /* it lies in the boundary, or in a periodic seam */
} ContourVertex;

/* A segment has the phase on its left. A triangle turns anticlockwise seen from outside the phase. */
typedef struct {
    int vertex[3];
    int cell;
    bool is_cap;
} ContourPiece;

typedef struct {
    int dimension;
    bool on_sphere, axisymmetric;
    double time;
    Vector shifts[MOST_SHIFTS]; /* the periodic translations along which it goes on */
    int shift_count;
    LIST(ContourVertex) vertices;
    LIST(ContourPiece) pieces;
} Contour;

enum { MOST_LEVELS = 32 };

typedef struct {
    int level_count;
    double levels[MOST_LEVELS];
    long divisions; /* of a cell's edge; zero for the default */
    bool open;      /* leave a surface open where it meets the boundary */
    bool rings;     /* close a line along the boundary */
} ContourOptions;

/* Its normals and curvature are those within each cell; smoothing.h gives better ones. */
Contour contour_create(const State *state, const ContourOptions *options);
void contour_free(Contour *contour);

/* Out of the phase. */
Vector contour_area_vector(const Contour *contour, const ContourPiece *piece);
/* A length in a plane mesh; on a sphere, in metres. */
double contour_piece_area(const Contour *contour, const ContourPiece *piece);
/* There must be some vertices. */
BoxTree contour_vertex_tree(const Contour *contour);
