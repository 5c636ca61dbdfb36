#include "api/host_tension.h"

#include <string.h>

#include "api/host_faces.h"
#include "api/host_fraction.h"
#include "geometry/tension.h"
#include "mesh/neighbourhood.h"

struct HostTension {
    const HostMesh *host;
    Mesh plane; /* ours, but no body of revolution */
    Metrics *metrics;
    double *sizes; /* by our cell */
    int *twins;
    bool *touches_own; /* by our cell */
    /* By slot, and zero between calls. */
    Bend *bends;
    bool *is_listed;
};

/* Where we split a cell, the host's pressure still has one value in it. */
static double *host_cell_sizes(const HostMesh *host)
{
    const Mesh *mesh = host->mesh;
    double *sizes = NEW(double, mesh->cell_count);
    for (size_t slot = 0; slot < host->cell_slots; slot++) {
        double measure = 0;
        FOR_PIECES (piece, host, slot)
            measure += mesh->measures[*piece];
        FOR_PIECES (piece, host, slot)
            sizes[*piece] = edge_of_box(mesh, measure);
    }
    return sizes;
}

HostTension *host_tension_create(const HostMesh *host, int order)
{
    const Mesh *mesh = host->mesh;
    HostTension *t = NEW(HostTension, 1);
    *t = (HostTension){.host = host,
                       .plane = *mesh,
                       .sizes = host_cell_sizes(host),
                       .twins = team_any(host->team, mesh_has_turned_seam(mesh)) ? NULL : periodic_twins(mesh),
                       .touches_own = NEW(bool, mesh->cell_count),
                       .bends = allocate_sparse(host->cell_slots, sizeof(Bend)),
                       .is_listed = NEW(bool, host->cell_count)};
    t->plane.axisymmetric = false;
    t->metrics = metrics_create(&t->plane, order);
    FOR_OWN_CELLS (cell, &host->share)
        t->touches_own[cell] = true;
    mark_ring(mesh, t->twins, t->touches_own);
    return t;
}

void host_tension_free(HostTension *t)
{
    if (!t)
        return;
    metrics_free(t->metrics);
    RELEASE(t->sizes, t->twins, t->touches_own, t->bends, t->is_listed, t);
}

/* A host's face that meets several cells takes their mean by area. `faces` is room for its measures. */
static void set_jumps(const HostTension *t, const double *means, size_t cell, FaceMeasure *faces, double *jumps)
{
    const HostMesh *host = t->host;
    const Mesh *mesh = host->mesh;
    double own = host_fraction(host, cell, means, NULL);
    if (!host->opposites)
        measure_host_faces(host, cell, faces);
    FOR_PIECES (piece, host, cell)
        for (int face = 0; face < mesh->faces_per_cell; face++) {
            size_t index = face_index(mesh, *piece, face);
            if (host->faces[index] == WITHIN_CELL || mesh->neighbours[index] < 0)
                continue;
            size_t other = host_cell_of(host, mesh->neighbours[index]);
            double area = t->bends[cell].area + t->bends[other].area;
            if (area == 0)
                continue;
            double jump =
                (t->bends[cell].bend + t->bends[other].bend) / area * (host_fraction(host, other, means, NULL) - own);
            if (!host->opposites)
                jump *=
                    norm(face_flux_area(mesh, *piece, face)) / faces[host->faces[index] - host->face_starts[cell]].size;
            jumps[host->faces[index]] += jump;
        }
}

static void list_cell(const HostTension *t, int32_t slot, Indices *cells)
{
    if ((size_t)slot >= t->host->cell_count || t->is_listed[slot])
        return;
    t->is_listed[slot] = true;
    APPEND(*cells, slot);
}

/* This rank's cells that have some interface near them, or a neighbour that has. */
static Indices list_near_cells(const HostTension *t, const State *state)
{
    const HostMesh *host = t->host;
    const Mesh *mesh = host->mesh;
    Indices cells = {0};
    for (const int32_t *cell = state->band_cells; cell < state->band_cells + state->band_count; cell++) {
        int32_t slot = host->cell_of[*cell];
        list_cell(t, slot, &cells);
        FOR_PIECES (piece, host, slot)
            for (int face = 0; face < cell_info(mesh, *piece)->faces; face++)
                if (mesh->neighbours[face_index(mesh, *piece, face)] >= 0)
                    list_cell(t, host->cell_of[mesh->neighbours[face_index(mesh, *piece, face)]], &cells);
    }
    return cells;
}

void host_tension_find(const HostTension *t, const State *state, double *jumps)
{
    const HostMesh *host = t->host;
    HostCells given = {t->sizes, host->closed, host->angles, t->twins, t->touches_own};
    Bend *of_band = tension_curvatures(state, &host->share, t->metrics, given);
    Indices cells = list_near_cells(t, state);
    FaceMeasure *faces = NEW(FaceMeasure, host->most_faces);
    for (int position = 0; position < state->band_count; position++) {
        Bend *sum = &t->bends[host->cell_of[state->band_cells[position]]];
        *sum = (Bend){sum->area + of_band[position].area, sum->bend + of_band[position].bend};
    }
    route_fetch(&host->cell_copies, t->bends, sizeof(Bend), t->bends + host->cell_count);
    if (jumps) {
        memset(jumps, 0, host->face_count * sizeof *jumps);
        FOR_EACH (cell, cells)
            set_jumps(t, state->means, (size_t)*cell, faces, jumps);
    }
    FOR_EACH (cell, cells) {
        t->bends[*cell] = (Bend){0};
        t->is_listed[*cell] = false;
    }
    RELEASE(cells.items, faces, of_band);
}
