/* The faces of a mesh that have no neighbour, with an index to find them by place. */
#pragma once
#include "base/box_tree.h"
#include "mesh/mesh.h"

typedef struct {
    size_t index;
    int cell, face;
    Vector centre;
} Side;

typedef struct {
    const Mesh *mesh;
    LIST(Side) sides;
    BoxTree tree;
} Boundary;

/* In the order of their cells. */
Boundary boundary_create(const Mesh *mesh);
void boundary_free(Boundary *boundary);
Box side_box(const Mesh *mesh, const Side *side);
/* The squared distance to the flat face through the side's corners. */
double side_squared_distance(const Mesh *mesh, const Side *side, Vector x);
