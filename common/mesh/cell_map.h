/* The map from a reference cell to one cell of the mesh. */
#pragma once
#include "element/basis.h"
#include "mesh/mesh.h"

typedef struct {
    Vector tangent[3];  /* dx / dxi_a; in 2D the third is the z axis */
    Vector adjugate[3]; /* the Jacobian times grad(xi_a) */
    double jacobian;
} Frame;

static inline Frame frame_from_tangents(Vector a, Vector b, Vector c)
{
    return (Frame){{a, b, c}, {cross(b, c), cross(c, a), cross(a, b)}, dot(cross(a, b), c)};
}

typedef struct {
    Kind kind;
    const Basis *basis;
    int count;
    Vector origin;
    Vector offsets[MOST_CELL_NODES]; /* of the nodes from the origin, which keeps digits far from (0, 0, 0) */
    Frame corner_frame;              /* of the straight edges at the first corner */
    bool is_linear;                  /* it has only corners */
    Vector twists[4];                /* then the coefficients of xi eta, xi zeta, eta zeta and xi eta zeta */
    bool affine;                     /* to round-off */
    bool nearly_affine;              /* but for a mesher's noise */
} CellMap;

void cell_map(const Mesh *mesh, int cell, CellMap *map);
Vector map_position(const CellMap *map, Vector xi);
Frame map_frame(const CellMap *map, Vector xi);
/* The gradient in x of a function whose gradient in xi is given. */
Vector frame_gradient(const Frame *frame, Vector reference_gradient);
/* The reference point that maps to x. Outside the cell it is only a guide to the nearest point. */
Vector map_inverse(const CellMap *map, Vector x);
/* The degree, per factor, of the Jacobian of such cells; the adjugate's is no higher. */
int jacobian_degree(Kind kind, int geometry_order);

/* The geometry's basis at fixed reference points, for use on many cells. */
typedef struct {
    int count, dimension;
    Vector *xi;
    Matrix values, derivatives[3];
} MapSamples;

MapSamples map_samples(Kind kind, int geometry_order, const Vector *xi, int count);
void map_samples_free(MapSamples *samples);
Vector sampled_position(const CellMap *map, const MapSamples *samples, int i);
void sampled_positions(const CellMap *map, const MapSamples *samples, Vector *x);
Frame sampled_frame(const CellMap *map, const MapSamples *samples, int i);

/* Where a node that a cell lacks belongs: weights on the nodes that it has, such that the cell blends its edges.
 * `present` marks those nodes. This completes 8-node quads, 20-node hexes and their like. */
void missing_node_weights(Kind kind, int order, int node, const bool *present, double *weights);
