#include "state/problem.h"

#include <string.h>

#include "formats/outlines.h"

static ShapeDefinition definition_of(const Problem *problem, bool inflow)
{
    return (ShapeDefinition){.option = inflow ? "--inflow" : "--shape",
                             .text = inflow ? problem->inflow : problem->shape,
                             .surfaces = &problem->surfaces,
                             .first_surface =
                                 inflow ? problem->surfaces.count - formula_file_count(problem->inflow) : 0,
                             .direction = problem->flow.direction};
}

Shape *problem_shape(const Problem *problem, const Mesh *mesh, bool inflow)
{
    if (!(inflow ? problem->inflow : problem->shape))
        return NULL;
    MeshPartition whole = mesh_partition_whole(mesh);
    return problem_shape_over(problem, &whole, mesh_size(mesh), inflow);
}

Shape *problem_shape_over(const Problem *problem, const MeshPartition *partition, double cell_size, bool inflow)
{
    return shape_create(definition_of(problem, inflow), partition, cell_size);
}

/* Takes over the facets. The first surface is not copied, since it may be large. */
static void add_surface(SurfaceSet *set, Facet *facets, int count)
{
    if (set->facet_count) {
        RESIZE(set->facets, (size_t)set->facet_count + (size_t)count);
        memcpy(set->facets + set->facet_count, facets, (size_t)count * sizeof *facets);
        release(facets);
    } else {
        release(set->facets);
        set->facets = facets;
    }
    RESIZE(set->sizes, set->count + 1);
    set->sizes[set->count++] = count;
    set->facet_count += count;
}

void problem_read_surfaces(Problem *problem, const char *formula)
{
    for (NamedFile file; formula && (file = formula_next_file(&formula)).path; release(file.path)) {
        int count;
        Facet *facets = file.is_polygon ? outlines_parse(input_read(file.path, "GeoJSON or a list of points"), &count)
                                        : stl_parse(input_read(file.path, "an STL surface"), &count);
        add_surface(&problem->surfaces, facets, file.is_polygon ? count : surface_mend(facets, count, file.path));
    }
}

void problem_drop_shapes(Problem *problem)
{
    void *owned[] = {problem->shape, problem->inflow, problem->surfaces.sizes, problem->surfaces.facets,
                     problem->inlets};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
    problem->shape = problem->inflow = NULL;
    problem->surfaces = (SurfaceSet){0};
    problem->inlets = NULL;
}

void problem_free(Problem *problem)
{
    problem_drop_shapes(problem);
    release(problem->normal_speed);
    flow_definition_free(&problem->flow);
}
