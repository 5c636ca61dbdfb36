#include "element/simplex_basis.h"

#include "element/pyramid.h"

/* Bernstein polynomials are well conditioned on a simplex of any dimension, and need no recurrence. */
static void bernstein(int dimension, int order, const double *xi, int axis, double *values)
{
    if (dimension == PYRAMID_BASE) {
        pyramid_bernstein(order, xi, axis, values);
        return;
    }
    double power[4][MOST_ORDER + 2], rest = 1; /* power[c][k + 1] is lambda_c^k / k!, and its derivative is before it */
    for (int c = 0; c < 4; c++) {
        double lambda = c == 3 ? rest : c < dimension ? xi[c] : 0;
        rest -= lambda;
        power[c][0] = 0;
        power[c][1] = 1;
        for (int k = 1; k <= order; k++)
            power[c][k + 1] = power[c][k] * lambda / k;
    }
    for (int degree = 0; degree <= order; degree++)
        for (int k = 0; k <= (dimension > 2 ? degree : 0); k++)
            for (int j = 0; j <= (dimension > 1 ? degree - k : 0); j++) {
                int i = degree - j - k, left = order - degree;
                double monomial = power[0][i + 1] * power[1][j + 1] * power[2][k + 1];
                double derived = power[0][i + (axis != 0)] * power[1][j + (axis != 1)] * power[2][k + (axis != 2)];
                *values++ = derived * power[3][left + 1] - (axis < 0 ? 0 : monomial * power[3][left]);
            }
}

Matrix bernstein_at(int dimension, int order, const Vector *points, int count, int axis)
{
    Matrix matrix = matrix_new(count, BASE_POINTS(dimension, order));
    for (int i = 0; i < count; i++)
        bernstein(dimension, order, points[i].at, axis, matrix_row(matrix, i));
    return matrix;
}

SimplexBasis simplex_basis(int dimension, int order, const Vector *nodes)
{
    Matrix vandermonde = bernstein_at(dimension, order, nodes, BASE_POINTS(dimension, order), -1);
    SimplexBasis basis = {.dimension = dimension, .order = order, .from_bernstein = matrix_inverse(vandermonde)};
    matrix_free(vandermonde);
    for (int i = 0; i <= order && dimension == 1; i++) {
        double product = 1;
        for (int k = 0; k <= order; k++)
            product *= k == i ? 1 : nodes[i].x - nodes[k].x;
        basis.knots[i] = nodes[i].x;
        basis.scales[i] = 1 / product;
    }
    return basis;
}

static int line_values(const SimplexBasis *basis, double x, double *restrict values)
{
    double before = 1, after = 1;
    for (int i = 0; i <= basis->order; before *= x - basis->knots[i++])
        values[i] = basis->scales[i] * before;
    for (int i = basis->order; i >= 0; after *= x - basis->knots[i--])
        values[i] *= after;
    return basis->order + 1;
}

int simplex_evaluate(const SimplexBasis *basis, const double *xi, int axis, double *restrict values)
{
    if (basis->dimension == 1 && axis < 0)
        return line_values(basis, *xi, values);
    double polynomials[MOST_SIMPLEX_POINTS];
    int size = basis->from_bernstein.rows;
    bernstein(basis->dimension, basis->order, xi, axis, polynomials);
    for (int j = 0; j < size; j++)
        values[j] = 0;
    for (int k = 0; k < size; k++)
        for (int j = 0; j < size; j++)
            values[j] += polynomials[k] * matrix_row(basis->from_bernstein, k)[j];
    return size;
}

Matrix simplex_basis_at(const SimplexBasis *basis, const Vector *points, int count, int axis)
{
    Matrix matrix = matrix_new(count, basis->from_bernstein.rows);
    for (int i = 0; i < count; i++)
        simplex_evaluate(basis, points[i].at, axis, matrix_row(matrix, i));
    return matrix;
}
