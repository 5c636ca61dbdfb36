/* The local cell size, which the interface's width follows on a graded mesh. */
#include "state/fill.h"

/* Sizes within this factor of h count as one size, so a mesher's scatter does not ripple the interface. */
static const double UNIFORM_RATIO = 1.5;

enum { PASSES = 3 };
_Static_assert((int)PASSES <= (int)SHARE_RINGS, "a pass would reach beyond the copies");

/* The geometric mean of the cells round each corner node, smoothed by passing it between nodes and cells. Each
 * pass takes one of the share's rings. */
double *graded_sizes(const MeshShare *share, double mean_size)
{
    const Mesh *mesh = share->mesh;
    double *logs = NEW(double, mesh->cell_count), *sizes = NEW(double, mesh->node_count);
    int *uses = NEW(int, mesh->node_count);
    bool graded = false;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        logs[cell] = log(cell_size(mesh, cell) / mean_size);
        graded |= fabs(logs[cell]) > log(UNIFORM_RATIO);
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            uses[cell_corner(mesh, cell, corner)]++;
    }
    graded = team_any(share->team, graded);
    for (int pass = 0; pass < PASSES && graded; pass++) {
        for (int node = 0; node < mesh->node_count; node++)
            sizes[node] = 0;
        for (int cell = 0; cell < mesh->cell_count; cell++)
            for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
                sizes[cell_corner(mesh, cell, corner)] += logs[cell] / uses[cell_corner(mesh, cell, corner)];
        for (int cell = 0; cell < mesh->cell_count; cell++) {
            int corners = cell_info(mesh, cell)->corners;
            logs[cell] = 0;
            for (int corner = 0; corner < corners; corner++)
                logs[cell] += sizes[cell_corner(mesh, cell, corner)] / corners;
        }
    }
    if (graded) {
        SharedLattice nodes = lattice_of_mesh(mesh);
        Route route = share_node_route(share, &nodes);
        route_fetch(&route, sizes, sizeof *sizes, sizes);
        route_free(&route);
    }
    graded = false;
    for (int node = 0; node < mesh->node_count; node++) {
        graded |= fabs(sizes[node]) > log(UNIFORM_RATIO);
        sizes[node] = mean_size * exp(sizes[node]);
    }
    RELEASE(logs, uses);
    graded = team_any(share->team, graded);
    if (!graded)
        release(sizes);
    return graded ? sizes : NULL;
}
