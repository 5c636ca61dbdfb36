#include "element/interpolation.h"

#include "base/memory.h"

/* A linear lattice has too few nodes to repay it. */
static bool goes_by_lines(CellTable table, int lattice_order)
{
    return table.base == 1 && table.order + 3 <= MOST_LINE_PLACES && lattice_order > 1;
}

static int nearest_place(const double *places, int count, double xi)
{
    int nearest = 0;
    for (int k = 1; k < count; k++)
        nearest = fabs(places[k] - xi) < fabs(places[nearest] - xi) ? k : nearest;
    return nearest;
}

static void prepare_lines(const Element *element, const Basis *basis, int axis, Interpolation *to)
{
    double places[MOST_LINE_PLACES] = {0}, weights[MOST_ORDER + 1];
    to->dimension = table_dimension(element->table);
    to->nodes = basis->table.order + 1;
    to->places = element->table.order + 3;
    for (int k = 0; k <= element->table.order; k++)
        places[k] = element->xi[k].x;
    places[to->places - 1] = 1;
    for (int along = 0; along < to->dimension; along++)
        for (int place = 0; place < to->places; place++) {
            simplex_evaluate(&basis->line, &places[place], along == axis ? 0 : -1, weights);
            for (int node = 0; node < to->nodes; node++)
                to->lines[along][node][place] = weights[node];
        }
    to->spots = NEW(uint16_t, to->points);
    for (int i = 0; i < to->points; i++)
        for (int along = to->dimension - 1; along >= 0; along--)
            to->spots[i] =
                (uint16_t)(to->spots[i] * to->places + nearest_place(places, to->places, element->xi[i].at[along]));
}

Interpolation interpolation_create(const Element *element, int lattice_order, int axis)
{
    const Basis *basis = lattice_basis(element->kind, lattice_order);
    Interpolation interpolation = {.points = element->points + element->face_points};
    Matrix weights = basis_at(basis, element->xi, interpolation.points, axis);
    interpolation.weights = matrix_transposed(weights);
    matrix_free(weights);
    if (goes_by_lines(element->table, lattice_order))
        prepare_lines(element, basis, axis, &interpolation);
    return interpolation;
}

void interpolation_free(Interpolation *interpolation)
{
    matrix_free(interpolation->weights);
    release(interpolation->spots);
}

/* Takes the slowest index from nodes to places, and makes it the fastest. Each line writes a whole row of
 * MOST_LINE_PLACES, whose end the next line covers. */
ALWAYS_INLINE void pass_along(const double (*weights)[MOST_LINE_PLACES], int nodes, int lines, int places,
                              const double *restrict from, double *restrict to)
{
    for (int line = 0; line < lines; line++) {
#pragma omp simd
        for (int place = 0; place < MOST_LINE_PLACES; place++) {
            double sum = from[line] * weights[0][place];
#pragma GCC unroll 6
            for (int node = 1; node < nodes; node++)
                sum += from[node * lines + line] * weights[node][place];
            to[line * places + place] = sum;
        }
    }
}

ALWAYS_INLINE void interpolate_by_lines(const Interpolation *p, int nodes, const double *nodal, double *result)
{
    double grids[2][MOST_LINE_PLACES * MOST_LINE_PLACES * (MOST_LINE_PLACES + 1)];
    int count = p->dimension == 3 ? nodes * nodes * nodes : nodes * nodes;
    for (int along = p->dimension - 1; along >= 0; along--) {
        pass_along(p->lines[along], nodes, count / nodes, p->places, nodal, grids[along % 2]);
        nodal = grids[along % 2];
        count = count / nodes * p->places;
    }
    for (int i = 0; i < p->points; i++)
        result[i] = nodal[p->spots[i]];
}

/* With the count of nodes known, their weights stay in registers. */
static void interpolate_field(const Interpolation *p, const double *nodal, double *result)
{
#pragma GCC unroll 5
    for (int nodes = 3; nodes <= MOST_ORDER + 1; nodes++)
        if (nodes == p->nodes)
            interpolate_by_lines(p, nodes, nodal, result);
}

void interpolate(const Interpolation *p, int fields, const double *nodal, double *results, int stride)
{
    if (p->spots)
        for (int field = 0; field < fields; field++)
            interpolate_field(p, nodal + field * stride, results + field * stride);
    else if (fields == 1)
        matrix_mix_rows(p->weights, nodal, results);
    else
        matrix_mix_rows_together(p->weights, fields, nodal, results, stride);
}
