/* Fractions as a VTK file. */
#include "output/user_cells.h"

/* Fills four arrays. */
static void add_geometry(VtkArray *arrays, const Fractions *fractions)
{
    VtkArray normal = {"normal", 3, {0}}, curvature = {"curvature", 1, {0}}, area = {"area", 1, {0}},
             centroid = {"centroid", 3, {0}};
    FOR_EACH (cell, fractions->cells) {
        SurfacePoint mean = part_mean(cell->interface);
        vtk_append_vector(&normal, mean.normal);
        APPEND(curvature.values, mean.curvature);
        APPEND(area.values, cell->interface.area);
        vtk_append_vector(&centroid, mean.x);
    }
    arrays[0] = normal;
    arrays[1] = curvature;
    arrays[2] = area;
    arrays[3] = centroid;
}

void fractions_write_vtu(FILE *stream, const Fractions *fractions)
{
    VtkGrid grid = user_cells_grid(fractions);
    grid.cell_data[0] = (VtkArray){"fraction", 1, {0}};
    grid.cell_data[1] = (VtkArray){"cell", 1, {0}};
    FOR_EACH (cell, fractions->cells) {
        APPEND(grid.cell_data[0].values, cell->fraction);
        APPEND(grid.cell_data[1].values, (double)cell->number);
    }
    if (fractions->has_geometry)
        add_geometry(grid.cell_data + 2, fractions);
    vtk_write_geometry(stream, &grid);
    vtk_write_values(stream, &grid);
}
