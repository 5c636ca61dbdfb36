#include "api/host_tension.h"

#include <string.h>

#include "geometry/tension.h"

struct HostTension {
    const HostMesh *host;
    Mesh plane; /* the host's, but no body of revolution */
    Metrics *metrics;
    double *sizes; /* by our cell */
    int *twins;
};

/* Where we split a cell, the host's pressure still has one value in it. */
static double *host_cell_sizes(const HostMesh *host)
{
    const Mesh *mesh = &host->mesh;
    double *sizes = NEW(double, mesh->cell_count), *measures = NEW(double, host->partitions[FRPCPF_CELLS].total);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        measures[host_cell_of(host, cell)] += mesh->measures[cell];
    for (int cell = 0; cell < mesh->cell_count; cell++)
        sizes[cell] = pow(measures[host_cell_of(host, cell)], 1.0 / mesh->dimension);
    release(measures);
    return sizes;
}

HostTension *host_tension_create(const HostMesh *host, int order)
{
    HostTension *t = NEW(HostTension, 1);
    *t = (HostTension){
        .host = host, .plane = host->mesh, .sizes = host_cell_sizes(host), .twins = periodic_twins(&host->mesh)};
    t->plane.axisymmetric = false;
    t->metrics = metrics_create(&t->plane, order);
    return t;
}

void host_tension_free(HostTension *t)
{
    if (!t)
        return;
    metrics_free(t->metrics);
    release(t->sizes);
    release(t->twins);
    release(t);
}

static double host_fraction(const HostMesh *host, const double *means, size_t cell)
{
    double fraction = 0;
    for (int32_t k = host->piece_starts[cell]; k < host->piece_starts[cell + 1]; k++)
        fraction += means[host->pieces[k]] * (cell_volume(&host->mesh, host->pieces[k]) / host->volumes[cell]);
    return fraction;
}

/* A host's face that meets several cells takes their mean by area. */
static void add_jumps(const HostMesh *host, const State *state, const Bend *bends, size_t cell, double *jumps)
{
    const Mesh *mesh = &host->mesh;
    size_t first = host->partitions[FRPCPF_FACES].first;
    double own = host_fraction(host, state->means, cell);
    for (int32_t k = host->piece_starts[cell]; k < host->piece_starts[cell + 1]; k++)
        for (int piece = host->pieces[k], face = 0; face < cell_info(mesh, piece)->faces; face++) {
            size_t index = face_index(mesh, piece, face);
            if (host->faces[index] == WITHIN_CELL || mesh->neighbours[index] < 0)
                continue;
            size_t other = host_cell_of(host, mesh->neighbours[index]);
            double area = bends[cell].area + bends[other].area;
            if (area == 0)
                continue;
            double part = host->piece_starts[cell + 1] - host->piece_starts[cell] == 1
                              ? 1
                              : norm(face_flux_area(mesh, piece, face)) / host->face_sizes[host->faces[index]];
            jumps[(size_t)host->faces[index] - first] +=
                part * (bends[cell].bend + bends[other].bend) / area * (host_fraction(host, state->means, other) - own);
        }
}

void host_tension_find(const HostTension *t, const State *state, double *jumps)
{
    const HostMesh *host = t->host;
    HostPartition cells = host->partitions[FRPCPF_CELLS];
    Bend *of_band = tension_curvatures(state, t->metrics, (HostCells){t->sizes, host->closed, host->angles, t->twins});
    Bend *bends = NEW(Bend, cells.total);
    for (int position = 0; position < state->band_count; position++) {
        Bend *bend = &bends[host_cell_of(host, state->band_cells[position])];
        *bend = (Bend){bend->area + of_band[position].area, bend->bend + of_band[position].bend};
    }
    memset(jumps, 0, host->partitions[FRPCPF_FACES].count * sizeof *jumps);
    for (size_t cell = cells.first; cell < cells.first + cells.count; cell++)
        add_jumps(host, state, bends, cell, jumps);
    release(bends);
    release(of_band);
}
