/* The lines of a rectilinear grid, and those that suit a mesh. */
#pragma once
#include "mesh/mesh.h"

/* Ascending lines, with x fastest among the values. */
typedef struct {
    int counts[3];
    double *lines[3];
} Grid;

/* Lines from one side of the mesh's bounding box to the other. They are `spacing` apart, or if that is zero as far as
 * the input's cells between them are long. Sets `cells` to about the number of the grid's cells that the mesh fills;
 * there are no lines if that is above `most_cells`. */
Grid grid_lines_over(const Mesh *mesh, double spacing, double most_cells, double *cells);
void grid_lines_free(Grid *grid);

/* `at` is a cell's index along each axis. */
static inline double grid_spacing(const Grid *grid, int axis, const int32_t *at)
{
    return grid->counts[axis] ? grid->lines[axis][at[axis] + 1] - grid->lines[axis][at[axis]] : 1;
}

static inline double grid_cell_measure(const Grid *grid, const int32_t *at)
{
    return grid_spacing(grid, 0, at) * grid_spacing(grid, 1, at) * grid_spacing(grid, 2, at);
}
