/* The nodal basis of a simplex or the pyramid, for any nodes. */
#pragma once
#include "base/vector.h"
#include "cell_table.h"
#include "element/matrix.h"

enum { MOST_SIMPLEX_POINTS = BASE_POINTS(PYRAMID_BASE, MOST_ORDER) };

typedef struct {
    int dimension, order; /* the dimension may be PYRAMID_BASE */
    Matrix from_bernstein;
    double knots[MOST_ORDER + 1], scales[MOST_ORDER + 1]; /* of a line, whose functions are plain products */
} SimplexBasis;

SimplexBasis simplex_basis(int dimension, int order, const Vector *nodes);
/* A row per point: the functions' values (axis -1) or their derivatives along an axis. */
Matrix simplex_basis_at(const SimplexBasis *basis, const Vector *points, int count, int axis);
/* One such row; returns its length. */
int simplex_evaluate(const SimplexBasis *basis, const double *xi, int axis, double *restrict values);
/* The same matrix for the Bernstein polynomials. The last ones are the monomials of top degree, up to a factor. */
Matrix bernstein_at(int dimension, int order, const Vector *points, int count, int axis);
