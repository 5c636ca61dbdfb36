/* The published test cases, each only a set of options. */
#include "state/problem_options.h"

const char *const case_names[] = {"zalesak", "rudman", "rider-kothe", "leveque", NULL};

typedef struct {
    int dimension;
    const char *extent;
    Box shape_box;
    const char *shape, *velocity, *time_factor;
    const char *end_time;
} Case;

static const Case cases[] = {
    {2,
     "0:1,0:1",
     {{{0.35, 0.6, 0}}, {{0.65, 0.9, 0}}},
     "subtract(circle(.5,.75,.15), rectangle(.475,.5,.525,.85))",
     "0.5-y, x-0.5",
     NULL,
     "6.283185307179586"},
    {2,
     "0:4,0:4",
     {{{1.5, 2.25, 0}}, {{2.5, 3.25, 0}}},
     "subtract(circle(2,2.75,.5), rectangle(1.94,2,2.06,2.65))",
     "2-y, x-2",
     NULL,
     "6.283185307179586"},
    {2,
     "0:1,0:1",
     {{{0.35, 0.6, 0}}, {{0.65, 0.9, 0}}},
     "circle(.5,.75,.15)",
     "-sin(pi*x)^2*sin(2*pi*y), sin(2*pi*x)*sin(pi*y)^2",
     "cos(pi*t/8)",
     "8"},
    {3,
     "0:1,0:1,0:1",
     {{{0.2, 0.2, 0.2}}, {{0.5, 0.5, 0.5}}},
     "sphere(.35,.35,.35,.15)",
     "2*sin(pi*x)^2*sin(2*pi*y)*sin(2*pi*z), -sin(2*pi*x)*sin(pi*y)^2*sin(2*pi*z), "
     "-sin(2*pi*x)*sin(2*pi*y)*sin(pi*z)^2",
     "cos(pi*t/3)",
     "3"},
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

void fill_from_case(ProblemOptions *options, const Mesh *mesh, char *velocity, size_t size)
{
    const Case *chosen = &cases[options->named_case];
    FlowOptions *flow = &options->flow;
    check_case_fits(options->named_case, mesh, !options->shape && !options->fraction_file);
    snprintf(velocity, size, "%s%s", chosen->velocity, chosen->dimension < mesh->dimension ? ", 0" : "");
    if (!options->shape && !options->fraction_file)
        options->shape = chosen->shape;
    if (!flow->velocity && !flow->stream_function && !flow->files.count)
        flow->velocity = velocity;
    if (!flow->time_factor)
        flow->time_factor = chosen->time_factor;
    if (!options->end_time)
        options->end_time = chosen->end_time;
}
