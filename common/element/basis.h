/* Nodal polynomial bases: each function is 1 at its own node and 0 at the others. */
#pragma once
#include "element/rule.h"
#include "element/simplex_basis.h"

typedef struct {
    CellTable table;
    int size;
    SimplexBasis base, line;
} Basis;

/* Both are built once and kept. Any thread may ask. */
const Basis *solution_basis(Kind kind, int order);
const Basis *lattice_basis(Kind kind, int order);

/* All functions' values (axis -1), or their derivatives along a reference axis, at one point or a row per point. */
void basis_evaluate(const Basis *basis, Vector xi, int axis, double *values);
Matrix basis_at(const Basis *basis, const Vector *points, int count, int axis);
/* The polynomial through `nodal` values. */
double basis_interpolate(const Basis *basis, const double *nodal, Vector xi, int axis);
