#include "element/basis.h"

#include <stdatomic.h>

#include "base/ledger.h"
#include "base/memory.h"
#include "element/pyramid.h"

enum { MOST_SIMPLEX_POINTS = BASE_POINTS(PYRAMID_BASE, MOST_ORDER) };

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
    SimplexBasis basis = {dimension, order, matrix_inverse(vandermonde)};
    matrix_free(vandermonde);
    return basis;
}

static int simplex_evaluate(const SimplexBasis *basis, const double *xi, int axis, double *restrict values)
{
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

static SimplexBasis factor_basis(int dimension, int order, bool on_lattice)
{
    Rule nodes = simplex_solution_rule(dimension, order);
    for (int i = 0; on_lattice && dimension == 1 && i <= order; i++)
        nodes.points[i].x = (double)i / order;
    if (on_lattice && dimension > 1)
        lattice_points(dimension == 2 ? TRI : dimension == 3 ? TET : PYRAMID, order, nodes.points);
    SimplexBasis basis = simplex_basis(dimension, order, nodes.points);
    rule_free(nodes);
    return basis;
}

static const Basis *kept_basis(Kind kind, int order, bool on_lattice)
{
    static Basis bases[2][KIND_COUNT][MOST_ORDER + 1];
    static atomic_bool built[2][KIND_COUNT][MOST_ORDER + 1];
    Basis *basis = &bases[on_lattice][kind][order];
    if (!built[on_lattice][kind][order]) {
#pragma omp critical(basis)
        if (!built[on_lattice][kind][order]) {
            ledger_pause();
            CellTable table = kind_table(kind, order);
            *basis = (Basis){table, table_points(table), factor_basis(table.base, order, on_lattice),
                             factor_basis(1, order, on_lattice)};
            ledger_resume();
            built[on_lattice][kind][order] = true;
        }
    }
    return basis;
}

const Basis *solution_basis(Kind kind, int order)
{
    return kept_basis(kind, order, false);
}

const Basis *lattice_basis(Kind kind, int order)
{
    return kept_basis(kind, order, true);
}

void basis_evaluate(const Basis *basis, Vector xi, int axis, double *values)
{
    int base = basis->table.base, size = simplex_evaluate(&basis->base, xi.at, axis < base ? axis : -1, values);
    for (int extruded = base; extruded < table_dimension(basis->table); extruded++) {
        double line[MOST_ORDER + 1];
        int count = simplex_evaluate(&basis->line, &xi.at[extruded], axis == extruded ? 0 : -1, line);
        for (int j = count - 1; j >= 0; j--)
            for (int i = 0; i < size; i++)
                values[j * size + i] = values[i] * line[j];
        size *= count;
    }
}

Matrix basis_at(const Basis *basis, const Vector *points, int count, int axis)
{
    Matrix matrix = matrix_new(count, basis->size);
    for (int i = 0; i < count; i++)
        basis_evaluate(basis, points[i], axis, matrix_row(matrix, i));
    return matrix;
}

double basis_interpolate(const Basis *basis, const double *nodal, Vector xi, int axis)
{
    double values[MOST_POINTS];
    basis_evaluate(basis, xi, axis, values);
    return inner_product(values, nodal, basis->size);
}
