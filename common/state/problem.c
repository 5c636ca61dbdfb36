#include "state/problem.h"

#include <string.h>

static ShapeDefinition definition_of(const Problem *problem, bool inflow)
{
    return (ShapeDefinition){.option = inflow ? "--inflow" : "--shape",
                             .text = inflow ? problem->inflow : problem->shape,
                             .surfaces = &problem->surfaces,
                             .first_surface =
                                 inflow ? problem->surfaces.count - formula_file_count(problem->inflow) : 0};
}

Shape *problem_shape(const Problem *problem, const Mesh *mesh, bool inflow)
{
    ShapeDefinition definition = definition_of(problem, inflow);
    if (!definition.text)
        return NULL;
    MeshShare whole = mesh_share_whole(mesh);
    return shape_create(definition, &whole, mesh_size(mesh));
}

Shape *problem_inflow_over(const Problem *problem, const MeshShare *share, double cell_size)
{
    return shape_create(definition_of(problem, true), share, cell_size);
}

void problem_read_surfaces(Problem *problem, const char *formula)
{
    SurfaceSet *set = &problem->surfaces;
    for (char *path; formula && (path = formula_next_file(&formula)); release(path)) {
        int count;
        Facet *facets = stl_parse(input_read(path, "an STL surface"), &count);
        count = surface_mend(facets, count, path);
        RESIZE(set->sizes, set->count + 1);
        if (set->facet_count) {
            RESIZE(set->facets, (size_t)set->facet_count + (size_t)count);
            memcpy(set->facets + set->facet_count, facets, (size_t)count * sizeof *facets);
        } else { /* the first is taken as it is, since it may be large */
            Facet *none = set->facets;
            set->facets = facets;
            facets = none;
        }
        set->sizes[set->count++] = count;
        set->facet_count += count;
        release(facets);
    }
}

void problem_free(Problem *problem)
{
    void *owned[] = {problem->shape, problem->inflow, problem->surfaces.sizes, problem->surfaces.facets};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
    flow_definition_free(&problem->flow);
}
