#include "flow/definition.h"

#include "flow/grid.h"

const char *const divergence_names[] = {"keep", "project", "follow", NULL};

void flow_definition_free(FlowDefinition *d)
{
    const VelocitySamples *s = &d->samples;
    void *owned[] = {d->velocity,    d->stream_function, d->time_factor, d->survey.stretches,   d->walls, d->closed,
                     d->corrections, d->store,           s->times,       s->lattice.cell_nodes, s->values};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
    grid_lines_free(&d->samples.grid);
    *d = (FlowDefinition){0};
}

Vector samples_at(const VelocitySamples *samples, const Mesh *mesh, const double *values, int width, Vector x,
                  Place place)
{
    if (samples->grid.counts[0]) {
        GridCursor cursor = grid_cursor(&samples->grid, mesh->dimension);
        return grid_interpolate(&cursor, x, values, width);
    }
    SharedLattice lattice = samples->lattice.order ? samples->lattice : lattice_of_mesh(mesh);
    return lattice_interpolate(&lattice, mesh, place, values, width);
}
