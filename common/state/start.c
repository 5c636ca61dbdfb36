#include "state/start.h"

#include <string.h>

#include "state/fill.h"
#include "state/grid_choice.h"
#include "state/run_times.h"

/* Prepares the flow, and sets the end. */
static void take_flow(State *state, const ProblemOptions *options, Dataset *dataset, GridOffer *offer, RunTimes times)
{
    Problem *problem = &state->problem;
    times.end = choose_end(options, dataset, times);
    problem->end_time = times.end;
    problem->end_is_default = !options->end_time && dataset && dataset->times.count > 1;
    FlowDefinition flow = flow_prepare(&options->flow, dataset, state_input_mesh(state), offer, state->order, times);
    flow_definition_free(&problem->flow);
    problem->flow = flow;
    dataset_close(dataset);
}

static double shape_distance_at(const void *shape, Place place, Vector x)
{
    (void)place;
    return shape_distance(shape, x);
}

static void clear_field(State *state, int order, int preset, Scheme scheme)
{
    state_drop_grid(state);
    State *old = NEW(State, 1);
    *old = *state;
    *state = (State){.mesh = old->mesh,
                     .history = old->history,
                     .order = order,
                     .preset = preset,
                     .scheme = scheme,
                     .clock = {.preconditioned_step = -1, .band_age = 1}};
    old->mesh = (Mesh){0};
    old->history = NULL;
    state_free(old);
}

static void find_sizes(State *state, const MeshShare *share)
{
    state->size = share_cell_size(share);
    state->node_sizes = state->scheme.graded ? graded_sizes(share, state->size) : NULL;
    LocalSizes sizes = state_sizes(state);
    state->stretches = state->scheme.graded ? cell_stretches(share, &sizes) : NULL;
}

/* The kernels work in the user's units, and multiply a cell's measure and its fluxes by the tail of the profile. */
static void check_range_of_single(State *state, const Team *team)
{
    const double least = 1e-24, most = 1e24;
    if (!state->scheme.single)
        return;
    const Mesh *mesh = &state->mesh;
    double speed = state->problem.flow.survey.speed;
    bool fits = speed == 0 || (speed * speed > least && speed * speed < most);
    for (int cell = 0; cell < mesh->cell_count && fits; cell++) {
        double volume = cell_volume(mesh, cell), flux = speed > 0 ? volume * speed / state->size : volume;
        fits = smaller(volume, flux) > least && larger(volume, flux) < most;
    }
    fits = !team_any(team, !fits);
    if (!fits)
        inform(
            "in these units the cells or speeds are too small or too large for single precision; the run takes double");
    state->scheme.single = fits;
}

static int32_t *choose_inlets(const Mesh *mesh, const char *text)
{
    Names names = names_split(text, ",");
    int32_t *inlets = NEW(int32_t, mesh->boundary_names.count);
    if (!names.count)
        refuse("--inlet: '%s' names no boundary", text);
    FOR_EACH (name, names) {
        check_boundary_name(mesh, "--inlet", *name);
        for (int boundary = 0; boundary < (int)mesh->boundary_names.count; boundary++)
            inlets[boundary] |= boundary_has_name(mesh, boundary, *name);
    }
    names_free(&names);
    return inlets;
}

static void check_inlets_are_open(const Problem *problem, const Mesh *mesh)
{
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int boundary = -1 - mesh->neighbours[face_index(mesh, cell, face)];
            if (boundary >= 0 && problem->inlets[boundary] &&
                !(problem->flow.closed && problem->flow.closed[cell] >> face & 1))
                return;
        }
    warn("--inlet: it names only walls or periodic faces, so no phase enters");
}

static void take_shapes(Problem *problem, const ProblemOptions *options, const Mesh *mesh)
{
    if (options->shape && options->fraction_file)
        refuse("give --shape or --fraction-file, not both");
    if (options->fraction_name && !options->fraction_file)
        refuse("--fraction-name goes with a --fraction-file");
    if (!options->shape && !options->fraction_file && !options->fractions && !options->inflow && !options->inlets)
        refuse("give a --shape, such as 'circle(0.5,0.5,0.2)', a --case or a --fraction-file");
    problem->shape =
        options->fraction_file || options->fractions ? NULL : text_copy(options->shape ? options->shape : "-1");
    problem->inflow = options->inflow || options->inlets ? text_copy(options->inflow ? options->inflow : "1") : NULL;
    problem_read_surfaces(problem, problem->shape);
    problem_read_surfaces(problem, problem->inflow);
    problem->inlets = options->inlets ? choose_inlets(mesh, options->inlets) : NULL;
    for (int inflow = 0; inflow < 2; inflow++)
        shape_free(problem_shape(problem, mesh, inflow)); /* a mistake is reported now */
}

/* No formula then tells where the phase should be. */
static void take_normal_speed(State *state, const char *formula)
{
    Problem *problem = &state->problem;
    if (!formula)
        return;
    if (problem->flow.direction.backward)
        refuse("--normal-speed: a --backward run cannot have one");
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

static void fill_from_shape(State *state, const MeshShare *share)
{
    MeshPartition partition = share_partition(share);
    Shape *shape = problem_shape_over(&state->problem, &partition, state->size, false);
    shape_prepare(shape, state->clock.time, state_profile_reach_over(state, &partition), false);
    state_fill(state, share, &(Phase){.distance = shape_distance_at, .context = shape});
    shape_free(shape);
    mesh_partition_free(&partition);
}

static void fill_field(State *state, const MeshShare *share, const ProblemOptions *options)
{
    if (state->problem.shape)
        fill_from_shape(state, share);
    else if (options->fractions)
        state_fill_from_fractions(state, share, options->fractions);
    else
        state_fill_from_fraction_file(state, options);
}

static void start_field(State *state, const MeshShare *share, const ProblemOptions *options)
{
    find_sizes(state, share);
    check_range_of_single(state, share->team);
    fill_field(state, share, options);
    double widening = state->preset == SMOOTH ? smooth_widening(state, share) : 1;
    if (widening > 1) {
        state->scheme.width *= widening;
        state->record_count = 0;
        fill_field(state, share, options);
    }
}

static void warn_of_slow_steps(const Scheme *scheme)
{
    if (scheme->fast_steps && !takes_split_steps(scheme))
        warn(
            "fast_steps needs psi=1, gamma above 0 and upwind of at least 0.5, so this run takes classical Runge-Kutta "
            "steps, which are several times as many; --set fast_steps=0 asks for that");
}

State *state_start_at_rest(const MeshShare *share, int order, int preset, Scheme scheme, ProblemOptions options)
{
    State *state = state_of_mesh(*share->mesh);
    warn_of_slow_steps(&scheme);
    clear_field(state, order, preset, scheme);
    take_shapes(&state->problem, &options, &state->mesh);
    double start = state->clock.time = state->problem.start_time = first_times(&options, NULL).start;
    state->problem.end_time = -1;
    state->problem.flow = (FlowDefinition){.survey = {.start = start, .until = start, .top_factor = 1}, .sealed = true};
    start_field(state, share, &options);
    return state;
}

void state_start(State *state, int order, int preset, Scheme scheme, ProblemOptions options)
{
    char velocity[256];
    check_time_text("--end-time", options.end_time);
    warn_of_slow_steps(&scheme);
    clear_field(state, order, preset, scheme);
    Mesh *mesh = &state->mesh;
    if (options.named_case >= 0)
        fill_from_case(&options, mesh, velocity, sizeof velocity);
    take_shapes(&state->problem, &options, mesh);
    Dataset *dataset = flow_open_files(&options.flow, mesh);
    mesh->on_sphere = dataset && dataset->on_sphere;
    if (mesh->on_sphere && mesh->axisymmetric)
        refuse("%s: is over longitude and latitude, and the mesh is axisymmetric", dataset->name);
    if (mesh->on_sphere && larger(-mesh_box(mesh).low.y, mesh_box(mesh).high.y) > 90)
        refuse("%s: is over longitude and latitude, so the mesh must be in degrees too, and its y reaches beyond 90",
               dataset->name);
    RunTimes times = first_times(&options, dataset);
    state->clock.time = state->problem.start_time = times.start;
    GridOffer offer = grid_choose(state, &options);
    take_flow(state, &options, dataset, &offer, times);
    grid_adopt(state, &offer, &options);
    if (state->problem.inlets)
        check_inlets_are_open(&state->problem, mesh);
    MeshShare whole = mesh_share_whole(mesh);
    start_field(state, &whole, &options);
    take_normal_speed(state, options.normal_speed);
}

void state_continue(State *state, ProblemOptions options)
{
    Problem *problem = &state->problem;
    FlowOptions *flow = &options.flow;
    if (options.named_case >= 0 || options.shape || options.inflow || options.inlets || options.fraction_file ||
        options.fraction_name || options.start_time || options.grid)
        refuse("--continue keeps the state's field and clock; it takes only a flow, a normal speed and --end-time");
    if (options.backward && !problem->flow.direction.backward)
        refuse("--continue keeps the clock's direction; for a --backward run, start from this state's contour or "
               "fractions");
    take_normal_speed(state, options.normal_speed);
    bool has_field = flow_options_have_field(flow);
    if (!has_field && (flow->time_factor || flow->walls || flow->divergence >= 0 || flow->cubic || flow->names ||
                       flow->at.count || flow->store || flow->shortest_event))
        refuse("--continue: a new flow replaces the old one whole, so give its --velocity, --stream-function or "
               "--velocity-file too");
    if (!has_field && options.end_time) {
        problem->end_time = parse_end(options.end_time, problem->flow.samples.scale, continued_times(state, NULL));
        problem->end_is_default = false;
    }
    if (!has_field)
        return;
    Dataset *dataset = flow_open_files(flow, state_input_mesh(state));
    if (dataset && dataset->on_sphere != state->mesh.on_sphere)
        refuse("%s: --continue cannot change between longitude and latitude and a plane", dataset->name);
    GridOffer offer = {0};
    if (state_has_grid(state))
        offer.grid = grid_rebuild(state);
    take_flow(state, &options, dataset, &offer, continued_times(state, dataset));
    if (state_has_grid(state))
        grid_adopt_again(state, &offer.grid);
    check_range_of_single(state, team_of_one());
    if (state->clock.time > problem->start_time) { /* the old flow, which brought the phase here, is gone */
        release(problem->shape);
        problem->shape = NULL;
    }
}

void state_extend_flow(State *state, double start, double until)
{
    FlowDefinition *flow = &state->problem.flow;
    if (!state_has_grid(state) || flow->samples.time_count) {
        flow_extend(flow, &state->mesh, NULL, state->order, start, until);
        return;
    }
    CutGrid grid = grid_rebuild(state);
    flow_extend(flow, &state->input.mesh, &grid, state->order, start, until);
    grid_adopt_again(state, &grid);
}
