/* Where a mesh is one cell thick, as a slab or an axisymmetric wedge is.
 *
 * The interface there is a strip, too narrow to show its bend from side to side. It meets both sides at a right angle,
 * so that bend follows from how they spread: none in a slab, and n_r / r in a wedge. */
#pragma once
#include "mesh/mesh.h"

/* All zero anywhere else. */
typedef struct {
    double thickness;
    Vector widening; /* its gradient */
    Vector across;   /* from side to side */
} Layer;

Layer layer_at(const Mesh *mesh, int cell, Vector x);
/* The curvature across a strip, given that along it. */
double curvature_across(Layer layer, Vector normal, double curvature_along, double cell_size);
