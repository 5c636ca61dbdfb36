#include "problem/problem.h"

#include <string.h>

#include "base/text.h"
#include "problem/formula.h"

const char *const case_names[] = {"zalesak", "rudman", "rider-kothe", "leveque", NULL};

typedef struct {
    int dimension;
    const char *extent;
    Box shape_box;
    const char *shape, *velocity, *time_factor;
    double end_time;
} Case;

static const Case cases[] = {
    {2,
     "0:1,0:1",
     {{{0.35, 0.6, 0}}, {{0.65, 0.9, 0}}},
     "subtract(circle(.5,.75,.15), rectangle(.475,.5,.525,.85))",
     "0.5-y, x-0.5",
     NULL,
     2 * M_PI},
    {2,
     "0:4,0:4",
     {{{1.5, 2.25, 0}}, {{2.5, 3.25, 0}}},
     "subtract(circle(2,2.75,.5), rectangle(1.94,2,2.06,2.65))",
     "2-y, x-2",
     NULL,
     2 * M_PI},
    {2,
     "0:1,0:1",
     {{{0.35, 0.6, 0}}, {{0.65, 0.9, 0}}},
     "circle(.5,.75,.15)",
     "-sin(pi*x)^2*sin(2*pi*y), sin(2*pi*x)*sin(pi*y)^2",
     "cos(pi*t/8)",
     8},
    {3,
     "0:1,0:1,0:1",
     {{{0.2, 0.2, 0.2}}, {{0.5, 0.5, 0.5}}},
     "sphere(.35,.35,.35,.15)",
     "2*sin(pi*x)^2*sin(2*pi*y)*sin(2*pi*z), -sin(2*pi*x)*sin(pi*y)^2*sin(2*pi*z), "
     "-sin(2*pi*x)*sin(2*pi*y)*sin(pi*z)^2",
     "cos(pi*t/3)",
     3},
};

static void check_case_fits(int index, const Mesh *mesh, bool uses_its_shape)
{
    const Case *chosen = &cases[index];
    Box box = mesh_box(mesh);
    bool fits = chosen->dimension <= mesh->dimension;
    for (int axis = 0; axis < chosen->dimension && uses_its_shape; axis++)
        fits &=
            box.low.at[axis] <= chosen->shape_box.low.at[axis] && box.high.at[axis] >= chosen->shape_box.high.at[axis];
    if (!fits)
        refuse("--case %s: the mesh does not cover its %dD shape; use frmesh-import --box %s --extent %s",
               case_names[index], chosen->dimension, chosen->dimension == 2 ? "NxN" : "NxNxN", chosen->extent);
}

static void fill_from_case(Problem *problem, const ProblemOptions *options, const Mesh *mesh)
{
    const Case *chosen = &cases[options->named_case];
    check_case_fits(options->named_case, mesh, !options->shape);
    if (!options->shape)
        problem->shape = text_copy(chosen->shape);
    if (!options->velocity && !options->stream_function && !options->velocity_file)
        problem->velocity = text_format("%s%s", chosen->velocity, chosen->dimension < mesh->dimension ? ", 0" : "");
    if (!options->time_factor && chosen->time_factor)
        problem->time_factor = text_copy(chosen->time_factor);
    if (options->end_time < 0)
        problem->end_time = chosen->end_time;
}

static void read_surfaces(Problem *problem, const char *formula)
{
    for (char *path; formula && (path = formula_next_file(&formula)); release(path)) {
        int count;
        Facet *facets = stl_parse(input_read(path, "an STL surface"), &count);
        count = surface_mend(facets, count, path);
        RESIZE(problem->surface_sizes, problem->surface_count + 1);
        RESIZE(problem->facets, (size_t)problem->facet_count + (size_t)count);
        memcpy(problem->facets + problem->facet_count, facets, (size_t)count * sizeof *facets);
        problem->surface_sizes[problem->surface_count++] = count;
        problem->facet_count += count;
        release(facets);
    }
}

static char *copy_if_given(const char *text)
{
    return text ? text_copy(text) : NULL;
}

Problem problem_create(ProblemOptions options, const Mesh *mesh)
{
    if (!!options.velocity + !!options.stream_function + !!options.velocity_file > 1)
        refuse("give only one of --velocity, --stream-function and --velocity-file");
    Problem problem = {copy_if_given(options.shape),       copy_if_given(options.inflow),
                       copy_if_given(options.velocity),    copy_if_given(options.stream_function),
                       copy_if_given(options.time_factor), .end_time = options.end_time};
    if (options.named_case >= 0)
        fill_from_case(&problem, &options, mesh);
    if (!problem.shape && problem.inflow)
        problem.shape = text_copy("-1");
    if (!problem.shape)
        refuse("give a --shape, such as 'circle(0.5,0.5,0.2)', or a --case");
    read_surfaces(&problem, problem.shape);
    read_surfaces(&problem, problem.inflow);
    if (options.velocity_file)
        problem.samples = velocity_file_read(options.velocity_file, mesh);
    survey_flow(&problem, mesh);
    return problem;
}

void problem_free(Problem *problem)
{
    VelocitySamples *samples = &problem->samples;
    void *owned[] = {problem->shape,       problem->inflow,        problem->velocity, problem->stream_function,
                     problem->time_factor, problem->surface_sizes, problem->facets,   samples->times,
                     samples->axes[0],     samples->axes[1],       samples->axes[2],  samples->values};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}
