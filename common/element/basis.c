#include "element/basis.h"

#include <stdatomic.h>

#include "base/ledger.h"
#include "base/memory.h"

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
        ledger_pause();
        if (!built[on_lattice][kind][order]) {
            CellTable table = kind_table(kind, order);
            *basis = (Basis){table, table_points(table), factor_basis(table.base, order, on_lattice),
                             factor_basis(1, order, on_lattice)};
            built[on_lattice][kind][order] = true;
        }
        ledger_resume();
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
