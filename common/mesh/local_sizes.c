#include "mesh/local_sizes.h"

static void find_sizes(const LocalSizes *sizes, int cell, const Vector *xi, int count, double *values)
{
    const Mesh *mesh = sizes->mesh;
    int corners = sizes->at_nodes ? cell_info(mesh, cell)->corners : 0;
    double corner_sizes[MOST_CORNERS], weights[MOST_CORNERS];
    for (int corner = 0; corner < corners; corner++)
        corner_sizes[corner] = sizes->at_nodes[cell_corner(mesh, cell, corner)];
    for (int i = 0; i < count; i++) {
        if (corners)
            corner_weights((Kind)mesh->kinds[cell], xi[i], weights);
        values[i] = corners ? inner_product(weights, corner_sizes, corners) : sizes->mean;
    }
}

double local_size_at(const LocalSizes *sizes, int cell, Vector xi)
{
    double size;
    find_sizes(sizes, cell, &xi, 1, &size);
    return size;
}

CellStretch cell_stretch(const LocalSizes *sizes, int cell)
{
    return sizes->stretches ? sizes->stretches[cell] : (CellStretch){0};
}

void local_widths_at(const Widths *widths, int cell, const Vector *xi, int count, double *values)
{
    find_sizes(widths->sizes, cell, xi, count, values);
    for (int i = 0; i < count; i++)
        values[i] *= widths->per_size;
}
