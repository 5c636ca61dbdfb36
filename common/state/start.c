#include "state/start.h"

#include <string.h>

#include "state/fill.h"

static bool is_series(const Dataset *dataset)
{
    return dataset && dataset->times.count > 1;
}

/* A time on the run's clock, from a number on that clock or a date. */
static double parse_time(const char *option, const char *text, const Dataset *dataset, const VelocitySamples *samples,
                         double origin)
{
    double seconds;
    bool dated = dataset ? dataset->dated : samples && samples->dated;
    bool is_date = calendar_seconds(dataset   ? dataset->calendar
                                    : samples ? samples->calendar
                                              : STANDARD,
                                    text, &seconds);
    if (is_date && !dated)
        refuse("%s: '%s' is a date, and the flow's times are not; give a number", option, text);
    double time = is_date ? seconds - origin : parse_number(option, text);
    if (time < 0)
        refuse("%s: '%s' must be %s", option, text,
               is_date ? "no earlier than the flow's first level" : "zero or more");
    return time + 0.0;
}

static void check_span(const Dataset *dataset, RunTimes times, bool may_miss)
{
    if (times.end >= 0 && times.end < times.start)
        refuse("the run would end at t = %.10g, before it starts at %.10g; --end-time is a time on the clock, not a "
               "duration",
               times.end, times.start);
    if (!is_series(dataset))
        return;
    double first = dataset->times.items[0] - times.origin,
           last = dataset->times.items[dataset->times.count - 1] - times.origin;
    double slack = 1e-6 * (last - first);
    if (!may_miss && times.start >= last && times.end != times.start)
        refuse("%s: its times run from %.10g to %.10g, and the run starts at %.10g; --velocity-at time=last takes its "
               "last level as a steady flow",
               dataset->name, first, last, times.start);
    if (times.start < first - slack || times.end > last + slack)
        warn("--velocity-file: its times run from %.10g to %.10g and the run from %.10g to %.10g; beyond them the flow "
             "is held steady",
             first, last, times.start, times.end);
}

/* Sets the end, and prepares the flow. */
static void take_flow(State *state, const ProblemOptions *options, Dataset *dataset, RunTimes times)
{
    Problem *problem = &state->problem;
    problem->end_is_default = !options->end_time && is_series(dataset);
    if (options->end_time)
        times.end = parse_time("--end-time", options->end_time, dataset, NULL, times.origin);
    else if (is_series(dataset))
        times.end = larger(times.start, dataset->times.items[dataset->times.count - 1] - times.origin);
    if (problem->end_is_default && times.end == times.start)
        times.end = -1;
    check_span(dataset, times, options->end_time && dataset && dataset->is_plain);
    problem->end_time = times.end;
    FlowDefinition flow = flow_prepare(&options->flow, dataset, &state->mesh, state->order, times);
    flow_definition_free(&problem->flow);
    problem->flow = flow;
    dataset_close(dataset);
}

/* A plain netCDF file with a given end starts at zero, whatever its first time, so that such a command keeps its
 * meaning from release to release. */
static RunTimes first_times(const ProblemOptions *options, const Dataset *dataset)
{
    RunTimes times = {.origin = dataset && dataset->dated ? dataset->times.items[0] : 0, .end = -1};
    if (options->start_time)
        times.start = parse_time("--start-time", options->start_time, dataset, NULL, times.origin);
    else if (is_series(dataset) && !(dataset->is_plain && options->end_time))
        times.start = larger(0, dataset->times.items[0] - times.origin);
    return times;
}

static double shape_distance_at(const void *shape, Place place, Vector x)
{
    (void)place;
    return shape_distance(shape, x);
}

static void clear_field(State *state, int order, int preset, Scheme scheme)
{
    State *old = NEW(State, 1);
    *old = *state;
    *state = (State){.mesh = old->mesh,
                     .history = old->history,
                     .order = order,
                     .preset = preset,
                     .scheme = scheme,
                     .size = mesh_size(&old->mesh),
                     .clock = {.preconditioned_step = -1, .band_age = 1}};
    old->mesh = (Mesh){0};
    old->history = NULL;
    state_free(old);
    state->node_sizes = scheme.graded ? graded_sizes(&state->mesh, state->size) : NULL;
    LocalSizes sizes = state_sizes(state);
    state->stretches = scheme.graded ? cell_stretches(&sizes) : NULL;
}

static void take_shapes(Problem *problem, const ProblemOptions *options, const Mesh *mesh)
{
    if (options->shape && options->fraction_file)
        refuse("give --shape or --fraction-file, not both");
    if (options->fraction_name && !options->fraction_file)
        refuse("--fraction-name goes with a --fraction-file");
    if (!options->shape && !options->fraction_file && !options->fractions && !options->inflow)
        refuse("give a --shape, such as 'circle(0.5,0.5,0.2)', a --case or a --fraction-file");
    problem->shape =
        options->fraction_file || options->fractions ? NULL : text_copy(options->shape ? options->shape : "-1");
    problem->inflow = options->inflow ? text_copy(options->inflow) : NULL;
    problem_read_surfaces(problem, problem->shape);
    problem_read_surfaces(problem, problem->inflow);
    shape_free(problem_shape(problem, mesh, true)); /* a mistake in --inflow is reported now */
}

/* No formula then tells where the phase should be. */
static void take_normal_speed(State *state, const char *formula)
{
    Problem *problem = &state->problem;
    if (!formula)
        return;
    if (state->mesh.on_sphere)
        refuse("--normal-speed: a mesh in longitude and latitude cannot have one");
    if (mesh_has_turned_seam(&state->mesh))
        refuse("--normal-speed: a mesh that is periodic by a rotation cannot have one");
    formula_free(formula_create_scalar("--normal-speed", formula, NULL)); /* a mistake is reported now */
    release(problem->normal_speed);
    release(problem->shape);
    problem->normal_speed = text_copy(formula);
    problem->shape = NULL;
}

static void fill_field(State *state, Shape *shape, const ProblemOptions *options)
{
    if (shape) {
        shape_prepare(shape, state->clock.time, state_profile_reach(state), false);
        state_fill(state, &(Phase){.distance = shape_distance_at, .context = shape});
    } else if (options->fractions) {
        state_fill_from_fractions(state, options->fractions);
    } else {
        state_fill_from_fraction_file(state, options);
    }
}

void state_start(State *state, int order, int preset, Scheme scheme, ProblemOptions options)
{
    char velocity[256];
    double seconds;
    if (options.end_time && !calendar_seconds(STANDARD, options.end_time, &seconds))
        parse_number("--end-time", options.end_time); /* a mistake is reported before any file is read */
    if (scheme.fast_steps && !takes_split_steps(&scheme))
        warn(
            "fast_steps needs psi=1, gamma above 0 and upwind of at least 0.5, so this run takes classical Runge-Kutta "
            "steps, which are several times as many; --set fast_steps=0 asks for that");
    clear_field(state, order, preset, scheme);
    Mesh *mesh = &state->mesh;
    if (options.named_case >= 0)
        fill_from_case(&options, mesh, velocity, sizeof velocity);
    take_shapes(&state->problem, &options, mesh);
    Shape *shape = problem_shape(&state->problem, mesh, false);
    Dataset *dataset = flow_open_files(&options.flow, mesh);
    mesh->on_sphere = dataset && dataset->on_sphere;
    if (mesh->on_sphere && larger(-mesh_box(mesh).low.y, mesh_box(mesh).high.y) > 90)
        refuse("%s: is over longitude and latitude, so the mesh must be in degrees too, and its y reaches beyond 90",
               dataset->name);
    RunTimes times = first_times(&options, dataset);
    state->clock.time = state->problem.start_time = times.start;
    take_flow(state, &options, dataset, times);
    fill_field(state, shape, &options);
    double widening = preset == SMOOTH ? smooth_widening(state) : 1;
    if (widening > 1) {
        state->scheme.width *= widening;
        state->record_count = 0;
        shape_free(shape); /* it was prepared for the narrower profile */
        shape = problem_shape(&state->problem, mesh, false);
        fill_field(state, shape, &options);
    }
    shape_free(shape);
    take_normal_speed(state, options.normal_speed);
}

/* A dated file goes on from the date that the state has reached, or from its own first level. */
static double continued_origin(const State *state, const Dataset *dataset)
{
    const VelocitySamples *old = &state->problem.flow.samples;
    if (!dataset || !dataset->dated)
        return 0;
    return old->dated ? old->epoch : dataset->times.items[0] - state->clock.time;
}

void state_continue(State *state, ProblemOptions options)
{
    Problem *problem = &state->problem;
    FlowOptions *flow = &options.flow;
    if (options.named_case >= 0 || options.shape || options.inflow || options.fraction_file || options.fraction_name ||
        options.start_time)
        refuse("--continue keeps the state's field and clock; it takes only a flow, a normal speed and --end-time");
    take_normal_speed(state, options.normal_speed);
    bool has_field = flow->velocity || flow->stream_function || flow->files.count;
    if (!has_field && (flow->time_factor || flow->walls || flow->divergence >= 0 || flow->cubic || flow->names ||
                       flow->at.count || flow->store || flow->shortest_event > 0))
        refuse("--continue: a new flow replaces the old one whole, so give its --velocity, --stream-function or "
               "--velocity-file too");
    if (!has_field && options.end_time) {
        problem->end_time =
            parse_time("--end-time", options.end_time, NULL, &problem->flow.samples, problem->flow.samples.epoch);
        problem->end_is_default = false;
        check_span(NULL, (RunTimes){.start = state->clock.time, .end = problem->end_time}, false);
    }
    if (!has_field)
        return;
    Dataset *dataset = flow_open_files(flow, &state->mesh);
    if (dataset && dataset->on_sphere != state->mesh.on_sphere)
        refuse("%s: --continue cannot change between longitude and latitude and a plane", dataset->name);
    double end = problem->end_time > state->clock.time ? problem->end_time : -1;
    take_flow(state, &options, dataset, (RunTimes){continued_origin(state, dataset), state->clock.time, end});
    if (state->clock.time > problem->start_time) { /* the old flow, which brought the phase here, is gone */
        release(problem->shape);
        problem->shape = NULL;
    }
}
