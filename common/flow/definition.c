#include "flow/definition.h"

#include "base/knots.h"

const char *const divergence_names[] = {"keep", "project", "follow", NULL};

void flow_definition_free(FlowDefinition *d)
{
    const VelocitySamples *s = &d->samples;
    void *owned[] = {d->velocity,      d->stream_function, d->time_factor,   d->survey.stretches,
                     d->closed,        d->corrections,     d->store,         s->times,
                     s->grid.lines[0], s->grid.lines[1],   s->grid.lines[2], s->lattice.cell_nodes,
                     s->values};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
    *d = (FlowDefinition){0};
}

GridStencil grid_stencil(const Grid *grid, int dimension, Vector x, const GridStencil *last)
{
    GridStencil stencil = {.x = x, .count = {1, 1, 1}, .weights = {{1}, {1}, {1}}};
    for (int axis = 0; axis < dimension; axis++) {
        const double *knots = grid->lines[axis];
        int n = grid->counts[axis], count = stencil.count[axis] = n < 4 ? n : 4;
        if (last && last->x.at[axis] == x.at[axis]) {
            stencil.first[axis] = last->first[axis];
            for (int i = 0; i < 4; i++)
                stencil.weights[axis][i] = last->weights[axis][i];
            continue;
        }
        stencil.first[axis] = (int)clamp(knot_before(knots, n, x.at[axis]) - 1, 0, n - count);
        double at = clamp(x.at[axis], 2 * knots[0] - knots[1], 2 * knots[n - 1] - knots[n - 2]);
        lagrange_weights(knots + stencil.first[axis], count, at, stencil.weights[axis]);
    }
    return stencil;
}

Vector grid_combine(const Grid *grid, const GridStencil *stencil, const double *values, int width)
{
    Vector sum = {0};
    size_t nx = (size_t)grid->counts[0], ny = (size_t)grid->counts[1];
    for (int k = 0; k < stencil->count[2]; k++)
        for (int j = 0; j < stencil->count[1]; j++) {
            const double *value =
                values + (size_t)width * ((size_t)stencil->first[0] + nx * ((size_t)(stencil->first[1] + j) +
                                                                            ny * (size_t)(stencil->first[2] + k)));
            Vector row = {0};
            for (int i = 0; i < stencil->count[0]; i++, value += width)
                row = along(row, stencil->weights[0][i],
                            vector(value[0], width > 1 ? value[1] : 0, width > 2 ? value[2] : 0));
            sum = along(sum, stencil->weights[1][j] * stencil->weights[2][k], row);
        }
    return sum;
}

Vector samples_at(const VelocitySamples *samples, const Mesh *mesh, const double *values, int width, Vector x,
                  Place place)
{
    if (samples->grid.counts[0]) {
        GridStencil stencil = grid_stencil(&samples->grid, mesh->dimension, x, NULL);
        return grid_combine(&samples->grid, &stencil, values, width);
    }
    SharedLattice lattice = samples->lattice.order ? samples->lattice : lattice_of_mesh(mesh);
    return lattice_interpolate(&lattice, mesh, place, values, width);
}
