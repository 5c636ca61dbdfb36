#include <omp.h>
#include <string.h>

#include "solver/internal.h"

const char *const backend_names[] = {"auto", "cpu", "cuda", NULL};
const char *const precision_names[] = {"double", "single", NULL};

/* The mass history gets a row at the first renewal this many steps after its last. */
enum { STEPS_PER_RECORD = 16 };
/* The band is surveyed at least this often, in steps, however slow the flow. */
enum { LONGEST_BAND_AGE = 32 };
enum { RIGID_TRAVEL_RATIO = 30, ENTRY_TRAVEL = 2 };

static void report_device_error(const char *call, const char *cause)
{
    fail("CUDA: %s: %s", call, cause);
}

static const Backend *choose_backend(int choice, bool single, const Team *team)
{
    const char *reason = "another rank has none";
    const Backend *device =
        choice == BACKEND_CPU
            ? NULL
            : (single ? cuda_backend_single : cuda_backend_double)(team->local_rank, report_device_error, &reason);
    double missing = !device;
    team->maximum(&missing, 1);
    if (device && missing == 0)
        return device;
    if (choice == BACKEND_CUDA)
        fail("--backend cuda: no CUDA device can be used (%s); --backend auto falls back to the CPU", reason);
    return single ? cpu_backend_single() : cpu_backend_double();
}

static Physics scheme_physics(const State *state)
{
    const Scheme *scheme = &state->scheme;
    bool scaled = scheme->scaled != 0, psi_is_distance = scheme->psi != 0 && scheme->psi_clip > 0;
    return (Physics){
        .gamma = scheme->gamma,
        .mobility_floor = scheme->floor * (scaled ? state->problem.flow.survey.speed : 1),
        .strain = scheme->strain,
        .upwind = scheme->upwind,
        .penalty = scaled ? 0 : scheme->penalty,
        .penalty_per_mobility = scaled ? scheme->penalty : 0,
        .band = scheme->band,
        .flat_gradient = psi_is_distance ? 1e-6 : 1e-6 / state->size,
        .psi_clip = scheme->psi_clip,
        .sign_length = scheme->sign_width == 0,
        .sign_cells = scheme->sign_width / state->order,
        .viscosity = scheme->viscosity / state->order,
        .sensor_centre = scheme->sensor_centre,
        .sensor_spread = scheme->sensor_spread,
        .least_well = scheme->well_clip != 0 ? 0 : -1e30,
        .overshoot = scheme->overshoot,
        .limiter = scheme->limiter != 0,
    };
}

static void upload_constants(Solver *s, Pack *pack, const Element *element)
{
    int count = table_constants(element->table);
    float *singles = NEW(float, count);
    for (int i = 0; i < count; i++)
        singles[i] = (float)element->constants[i];
    bool single = s->backend->real_size == sizeof(float);
    store_upload(s, &pack->constants, single ? (void *)singles : element->constants,
                 (size_t)count * s->backend->real_size);
    pack->group.constants = pack->constants.memory;
    release(singles);
}

static void prepare_packs(Solver *s)
{
    for (int index = 0; index < PACK_COUNT; index++) {
        const Element *element = s->metrics->kinds[index / 2].element;
        if (!element)
            continue;
        s->packs[index].group.layout = (Layout){element->table, index % 2, s->state->node_sizes != NULL, dilates(s)};
        upload_constants(s, &s->packs[index], element);
        for (int face = 0; face < table_faces(element->table); face++)
            s->face_rows = (int)larger(s->face_rows, table_face(element->table, face).size);
    }
    uint8_t matches[TURN_COUNT][MOST_POINTS_ON_FACE];
    match_face_points(s->state->order, matches);
    store_upload(s, &s->matches, matches, sizeof matches);
}

static void load_fields(Solver *s)
{
    State *state = s->state;
    put_rows(s, PHI, 0, 0, state->phi, state->points_per_cell);
    put_rows(s, PSI, 0, 0, state->psi, state->points_per_cell);
    trace_fields(s);
}

static void drop_point_values(State *state)
{
    release(state->phi);
    release(state->psi);
    state->phi = state->psi = NULL;
}

Solver *solver_create(State *state, int backend, const Team *team)
{
    const Scheme *scheme = &state->scheme;
    const Mesh *mesh = &state->mesh;
    Solver *s = NEW(Solver, 1);
    *s = (Solver){state, mesh, team, choose_backend(backend, scheme->single != 0, team),
                  metrics_create(mesh, state->order), flow_create(&state->problem.flow, mesh),
                  .physics = scheme_physics(state),
                  /* The long scheme's reach lies along the real axis, where damping puts the spectrum. */
                  .fast = scheme->fast_steps != 0 && scheme->gamma > 0 && scheme->upwind >= 0.75 && scheme->psi != 0,
                  .position = NEW(int32_t, mesh->cell_count), .pack_of = NEW(int8_t, mesh->cell_count),
                  .first = NEW(int, team->size + 1), .level = {-1, -1, -1, -1},
                  .inflow = {.shape = problem_shape(&state->problem, mesh, true),
                             .reach = state->problem.inflow ? state_profile_reach(state) : 0,
                             .known.key_words = 2}};
    s->sampler = flow_sampler_create(&s->flow, s->metrics, state->order);
    s->effort.backend = s->backend->name;
    if (!s->backend->needs_scratch)
        memory_require((double)state->held_count * state->points_per_cell * (double)(24 * s->backend->real_size),
                       "the band");
    memset(s->position, RESTING, (size_t)mesh->cell_count * sizeof(int32_t));
    prepare_packs(s);

    int32_t *cells = state->band_cells;
    int count = state->band_count;
    state->band_cells = NULL;
    state->band_count = 0;
    arrange_band(s, cells, count);
    load_fields(s);
    drop_point_values(state);
    find_full_cells(s);
    return s;
}

/* Whether a lane's zero is signed can depend on its block's other lanes; adding zero removes the sign. */
static double *fetch_field(Solver *s, Array array)
{
    size_t stride = (size_t)s->state->points_per_cell, count = (size_t)s->state->held_count * stride;
    double *values = NEW(double, count);
    get_rows(s, array, 0, 0, values, (int)stride);
    for (size_t i = 0; i < count; i++) {
        values[i] += 0.0;
        if (!(fabs(values[i]) < 1e30)) {
            int cell = s->state->band_cells[(size_t)own_first(s) + i / stride];
            Vector at = cell_centre(s->mesh, cell);
            fail("the run blew up by t = %g: psi is not finite in cell %lld near (%g, %g, %g)", s->state->clock.time,
                 (long long)s->mesh->cell_numbers[cell], at.x, at.y, at.z);
        }
    }
    return values;
}

static void store_fields(Solver *s)
{
    survey_band(s);
    s->state->phi = fetch_field(s, PHI);
    s->state->psi = fetch_field(s, PSI);
}

void solver_write(Solver *s, const char *path)
{
    store_fields(s);
    state_write(s->state, path, s->team);
    drop_point_values(s->state);
}

static void release_stores(Solver *s, bool fields_too)
{
    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++)
        for (int array = 0; array < ARRAY_COUNT; array++)
            if (fields_too || array > PSI) {
                s->backend->release(pack->arrays[array].memory);
                pack->arrays[array] = (Store){0};
            }
}

void solver_finish(Solver *s)
{
    survey_band(s);
    if (s->low < -0.5 || s->high > 1.5)
        warn("phi runs from %.3g to %.3g, far outside [0, 1]; is the flow divergence-free, and the mesh fine enough?",
             s->low, s->high);
    release_stores(s, false);
    s->state->phi = fetch_field(s, PHI);
    s->state->psi = fetch_field(s, PSI);
    release_stores(s, true);

    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++) {
        Store stores[] = {pack->constants, pack->links, pack->sources, pack->order, pack->passes_done};
        for (int i = 0; i < LENGTH(stores); i++)
            s->backend->release(stores[i].memory);
        release(pack->cells.items);
    }
    Store stores[] = {s->traces[0], s->traces[1], s->fluxes, s->matches, s->inflow.store};
    for (int i = 0; i < LENGTH(stores); i++)
        s->backend->release(stores[i].memory);
    for (Halo *halo = s->halo; halo < s->halo + 2; halo++) {
        void *lists[] = {halo->faces.items, halo->starts, halo->own.items, halo->ghost.items};
        for (int i = 0; i < LENGTH(lists); i++)
            release(lists[i]);
    }
    void *arrays[] = {s->position,       s->pack_of,        s->first,          s->slots,      s->flags,
                      s->outgoing.items, s->incoming.items, s->elements.items, s->rim.items,  s->inflow.values.items,
                      s->inflow.faces,   s->cache.cells,    s->cache.values,   s->full.items, s->outflow[0],
                      s->outflow[1],     s->outflow[2],     s->outflow[3]};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
    key_table_free(&s->inflow.known);
    shape_free(s->inflow.shape);
    flow_sampler_free(&s->sampler);
    flow_free(&s->flow);
    metrics_free(s->metrics);
    release(s);
}

static bool preconditioning_is_due(const State *state)
{
    const Scheme *scheme = &state->scheme;
    const Clock *clock = &state->clock;
    bool by_steps = scheme->precondition_every > 0, by_travel = scheme->precondition_travel > 0;
    if (clock->preconditioned_step < 0)
        return by_steps || by_travel;
    /* A rigid motion carries psi along intact, and each rebuilding rounds corners, so it can wait far longer. */
    double travel =
        scheme->precondition_travel * (clock->strain >= scheme->precondition_strain ? 1 : RIGID_TRAVEL_RATIO);
    /* A front that enters through the boundary brings no distance with it. */
    if (state->problem.inflow && clock->preconditioned_step == 0)
        travel = smaller(travel, ENTRY_TRAVEL);
    return (by_steps && clock->step - clock->preconditioned_step >= scheme->precondition_every) ||
           (by_travel && clock->travel >= travel);
}

static double step_at_present(Solver *s, double until)
{
    s->window = flow_window(&s->flow, s->state->clock.time);
    if (load_levels(s, &s->window))
        find_band_rates(s);
    double end = s->window.span.end < until * (1 - 1e-12) ? s->window.span.end : until;
    double left = end - s->state->clock.time, dt = choose_step(s);
    return left <= dt * (1 + 1e-9) ? left : dt;
}

/* How far a step carries the band's fastest point, in the units of a rate. */
static double carried(const Solver *s, int rate, double dt)
{
    double t = s->state->clock.time;
    return dt * s->rates[rate] * larger(fabs(factor_at(s, t)), fabs(factor_at(s, t + dt)));
}

double solver_prepare_step(Solver *s, double until)
{
    State *state = s->state;
    if (state->problem.flow.survey.speed == 0)
        return isfinite(until) ? until - state->clock.time : 1;
    if (preconditioning_is_due(state))
        solver_precondition(s);
    double start = omp_get_wtime(), dt = step_at_present(s, until);
    if (state->clock.band_age > 0 && state->clock.band_age + carried(s, RATE_RENEWAL, dt) >= 1) {
        survey_band(s);
        if (state->clock.step >= state->records[RECORD_STEP][state->record_count - 1] + STEPS_PER_RECORD)
            state_add_record(state, s->low, s->high);
        renew_band(s);
        state->clock.band_age = 0;
        dt = step_at_present(s, until);
    }
    s->effort.band_seconds += omp_get_wtime() - start;
    return dt;
}

void solver_step(Solver *s, double end)
{
    Clock *clock = &s->state->clock;
    double start = omp_get_wtime(), dt = end - clock->time;
    if (!(dt > 0))
        fail("the time step has vanished at t = %g: the flow is too fast for the mesh's smallest cells", clock->time);
    if (s->state->problem.flow.survey.speed > 0) {
        advance_fields(s, dt);
        clock->travel += carried(s, RATE_TRAVEL, dt);
        clock->strain += carried(s, RATE_STRAIN, dt);
        clock->band_age += larger(1.0 / LONGEST_BAND_AGE, carried(s, RATE_RENEWAL, dt));
    }
    clock->time = end;
    clock->step++;
    s->effort.stage_seconds += omp_get_wtime() - start;
}

void solver_write_ahead(Solver *s, double time, const char *path)
{
    State *state = s->state;
    size_t mean_bytes = (size_t)s->mesh->cell_count * sizeof(double);
    double *phi = fetch_field(s, PHI), *psi = fetch_field(s, PSI);
    double *means = memcpy(allocate(mean_bytes, 1), state->means, mean_bytes);
    Clock clock = state->clock;

    solver_step(s, time);
    solver_write(s, path);

    release(state->means);
    state->means = means;
    state->clock = clock;
    state->phi = phi;
    state->psi = psi;
    load_fields(s);
    drop_point_values(state);
}

Effort solver_effort(const Solver *solver)
{
    return solver->effort;
}
