#include "geometry/net_force.h"

#include "mesh/cell_map.h"

typedef struct {
    double area, bend;
    Vector normal, force, spread[3]; /* the last is the integral of n n */
    bool is_open;
} Sheet;

void remove_net_forces(const Mesh *mesh, const Facets *facets, const int *sheet_of, double *curvatures)
{
    const double least_open_area = 0.02, least_spread = 1e-3;
    size_t count = facets->facets.count;
    Sheet *sheets = NEW(Sheet, count);
    for (size_t k = 0; k < count; k++) {
        const InterfaceFacet *facet = &facets->facets.items[k];
        if (sheet_of[k] < 0)
            continue;
        Sheet *sheet = &sheets[sheet_of[k]];
        double area = norm(facet->area) * mesh_weight(mesh, facet->x);
        Vector n = unit(facet->area);
        n.y = mesh->axisymmetric ? 0 : n.y;
        sheet->area += area;
        sheet->bend += area * curvatures[k];
        sheet->normal = along(sheet->normal, area, n);
        sheet->force = along(sheet->force, area * curvatures[k], n);
        for (int axis = 0; axis < 3; axis++)
            sheet->spread[axis] = along(sheet->spread[axis], area * n.at[axis], n);
        sheet->is_open |=
            facet->on_boundary && norm(facet->area) > least_open_area * pow(facet->size, mesh->dimension - 1);
    }
    for (size_t k = 0; k < count; k++) {
        const Sheet *sheet = sheet_of[k] < 0 ? NULL : &sheets[sheet_of[k]];
        if (!sheet || sheet->is_open)
            continue;
        Vector rows[3], force = along(sheet->force, -sheet->bend / sheet->area, sheet->normal);
        for (int axis = 0; axis < 3; axis++)
            rows[axis] = along(sheet->spread[axis], least_spread * sheet->area, axis_vector(axis));
        Frame inverse = frame_from_tangents(rows[0], rows[1], rows[2]);
        curvatures[k] -= dot(frame_gradient(&inverse, force), unit(facets->facets.items[k].area));
    }
    release(sheets);
}
