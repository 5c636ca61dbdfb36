#include "api/host_tension.h"

#include <string.h>

#include "api/host_fraction.h"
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

/* A host's face that meets several cells takes their mean by area. */
static void add_jump(const HostMesh *host, size_t index, double jump, double *jumps)
{
    const Mesh *mesh = &host->mesh;
    HostPartition faces = host->partitions[FRPCPF_FACES];
    size_t face = (size_t)host->faces[index], count = (size_t)mesh->faces_per_cell;
    if (face - faces.first >= faces.count)
        return;
    if (!host->opposites)
        jump *= norm(face_flux_area(mesh, (int)(index / count), (int)(index % count))) / host->face_sizes[face];
    jumps[face - faces.first] += jump;
}

/* The cell speaks for its neighbours that have no interface near them. */
static void add_jumps(const HostMesh *host, const double *means, const Bend *bends, size_t cell, double *jumps)
{
    const Mesh *mesh = &host->mesh;
    double own = host_fraction(host, cell, means, NULL);
    for (int32_t k = host->piece_starts[cell]; k < host->piece_starts[cell + 1]; k++)
        for (size_t index = face_index(mesh, host->pieces[k], 0); index < face_index(mesh, host->pieces[k] + 1, 0);
             index++) {
            if (host->faces[index] == WITHIN_CELL || mesh->neighbours[index] < 0)
                continue;
            size_t other = host_cell_of(host, mesh->neighbours[index]);
            double curvature = (bends[cell].bend + bends[other].bend) / (bends[cell].area + bends[other].area);
            double jump = curvature * (host_fraction(host, other, means, NULL) - own);
            add_jump(host, index, jump, jumps);
            if (bends[other].area == 0)
                add_jump(host, other_side(mesh, index), -jump, jumps);
        }
}

void host_tension_find(const HostTension *t, const State *state, double *jumps)
{
    const HostMesh *host = t->host;
    Bend *of_band = tension_curvatures(state, t->metrics, (HostCells){t->sizes, host->closed, host->angles, t->twins});
    Bend *bends = NEW(Bend, host->partitions[FRPCPF_CELLS].total);
    LIST(size_t) near = {0};
    for (int position = 0; position < state->band_count; position++) {
        size_t cell = host_cell_of(host, state->band_cells[position]);
        if (bends[cell].area == 0 && of_band[position].area > 0)
            APPEND(near, cell);
        bends[cell] = (Bend){bends[cell].area + of_band[position].area, bends[cell].bend + of_band[position].bend};
    }
    memset(jumps, 0, host->partitions[FRPCPF_FACES].count * sizeof *jumps);
    FOR_EACH (cell, near)
        add_jumps(host, state->means, bends, *cell, jumps);
    release(near.items);
    release(bends);
    release(of_band);
}
