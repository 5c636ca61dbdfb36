/* The local cell size, which the interface's width follows on a graded mesh. */
#include "state/fill.h"

/* Sizes within this factor of h count as one size, so a mesher's scatter does not ripple the interface. */
static const double UNIFORM_RATIO = 1.5;

/* The geometric mean of the cells round each corner node, smoothed by passing it between nodes and cells. */
double *graded_sizes(const Mesh *mesh, double mean_size)
{
    double *logs = NEW(double, mesh->cell_count), *sizes = NEW(double, mesh->node_count);
    int *uses = NEW(int, mesh->node_count);
    bool graded = false;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        logs[cell] = log(cell_size(mesh, cell) / mean_size);
        graded |= fabs(logs[cell]) > log(UNIFORM_RATIO);
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            uses[cell_corner(mesh, cell, corner)]++;
    }
    for (int pass = 0; pass < 3 && graded; pass++) {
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
    graded = false;
    for (int node = 0; node < mesh->node_count; node++) {
        graded |= fabs(sizes[node]) > log(UNIFORM_RATIO);
        sizes[node] = mean_size * exp(sizes[node]);
    }
    release(logs);
    release(uses);
    if (!graded)
        release(sizes);
    return graded ? sizes : NULL;
}
