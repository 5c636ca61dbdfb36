#include "api/coupling.h"

#include <string.h>

#include "solver/method/solver.h"

struct Coupling {
    const HostMesh *host;
    const Settings *settings;
    State *state; /* it has the whole band while there is no solver */
    HostFlow *flow;
    double *normal_speeds; /* by our cell, or null */
    Solver *solver;
    double *inflow; /* by our face, or null */
    FaceRegister *faces;
    State *before;   /* the last advance, with this rank's band; or null */
    double interval; /* that the register is of; zero for none */

    /* Made when they are asked for. */
    bool has_means, has_whole, has_interface;
    State whole;
    Interface interface;
    HostTension *tension;
};

Coupling *coupling_create(const HostMesh *host, State *state, const Settings *settings)
{
    Coupling *c = NEW(Coupling, 1);
    *c = (Coupling){.host = host, .settings = settings, .state = state};
    c->faces = face_register_create(&host->mesh);
    state->problem.end_time = -1;
    state->problem.end_is_default = false;
    return c;
}

static void forget_views(Coupling *c)
{
    if (c->has_interface)
        interface_free(&c->interface);
    if (c->has_whole)
        state_drop_band(&c->whole);
    c->has_means = c->has_whole = c->has_interface = false;
}

static void forget_past(Coupling *c)
{
    if (!c->before)
        return;
    state_drop_band(c->before);
    release(c->before->means);
    release(c->before);
    c->before = NULL;
}

void coupling_free(Coupling *c)
{
    if (!c)
        return;
    forget_views(c);
    if (c->solver)
        solver_discard(c->solver);
    host_flow_free(c->flow);
    host_tension_free(c->tension);
    c->state->mesh = (Mesh){0};
    state_free(c->state);
    release(c->normal_speeds);
    release(c->inflow);
    face_register_free(c->faces);
    forget_past(c);
    release(c);
}

/* A copy that owns a band: that of all ranks, given this rank's cells from `first` on. */
static State joined_band(const State *state, const Team *team, int first, int count)
{
    State joined = *state;
    size_t points = (size_t)state->points_per_cell, row = points * sizeof(double), total;
    joined.band_cells =
        team_concatenate(team, count ? state->band_cells + first : NULL, (size_t)count, sizeof(int32_t), true, &total);
    joined.phi =
        team_concatenate(team, count ? state->phi + (size_t)first * points : NULL, (size_t)count, row, true, &total);
    joined.psi =
        team_concatenate(team, count ? state->psi + (size_t)first * points : NULL, (size_t)count, row, true, &total);
    joined.band_count = (int)total;
    return joined;
}

static void replace_band(State *state, const Team *team, int first, int count)
{
    State joined = joined_band(state, team, first, count);
    state_drop_band(state);
    *state = joined;
}

static void start_solver(Coupling *c)
{
    const Team *team = c->host->team;
    State *state = c->state;
    int first = partition_first(state->band_count, team->rank, team->size);
    replace_band(state, team_of_one(), first, partition_first(state->band_count, team->rank + 1, team->size) - first);
    c->solver = solver_create(state, choose_backend(c->settings->backend, state, team), team);
    if (c->inflow)
        solver_set_inflow(c->solver, c->inflow);
    if (c->normal_speeds)
        solver_set_normal_speeds(c->solver, c->normal_speeds);
}

static void stop_solver(Coupling *c)
{
    forget_views(c);
    if (c->solver) {
        solver_finish(c->solver);
        replace_band(c->state, c->host->team, 0, c->state->band_count);
    }
    c->solver = NULL;
}

void coupling_drop_velocity(Coupling *c)
{
    stop_solver(c);
    coupling_complete_flow(c);
    c->state->problem.flow.supplier = (FlowSupplier){0};
    host_flow_free(c->flow);
    c->flow = NULL;
    c->interval = 0;
}

void coupling_set_velocity(Coupling *c, int place, const double *values)
{
    State *state = c->state;
    if (!c->flow) {
        /* Full cells at the boundary must wake before a flow that is not sealed moves them. */
        state->clock.band_age = state->problem.flow.sealed ? 1 : state->clock.band_age;
        c->flow = host_flow_create(c->host, state, (Divergence)c->settings->divergence);
    }
    host_flow_set(c->flow, place, values);
    if (c->solver)
        solver_forget_flow(c->solver);
    if (state->clock.time > state->problem.start_time) { /* the flow that brought the phase here is gone */
        release(state->problem.shape);
        state->problem.shape = NULL;
    }
    c->interval = 0;
}

void coupling_set_normal_speeds(Coupling *c, const double *speeds)
{
    Problem *problem = &c->state->problem;
    int count = c->host->mesh.cell_count;
    release(c->normal_speeds);
    c->normal_speeds = speeds ? NEW(double, count) : NULL;
    for (int cell = 0; cell < count && speeds; cell++)
        c->normal_speeds[cell] = speeds[host_cell_of(c->host, cell)];
    if (c->solver)
        solver_set_normal_speeds(c->solver, c->normal_speeds);
    release(problem->normal_speed);
    problem->normal_speed = NULL;
    if (speeds) { /* no formula tells any more where the phase should be */
        release(problem->shape);
        problem->shape = NULL;
    }
}

/* The state gets an inflow by which nothing enters, which keeps the boundary's cells in the band. */
void coupling_set_inflow(Coupling *c, const double *fractions)
{
    const HostMesh *host = c->host;
    Problem *problem = &c->state->problem;
    if (!c->inflow) {
        stop_solver(c);
        c->inflow = NEW(double, face_index_count(&host->mesh));
        problem_drop_shapes(problem);
        problem->inflow = text_copy("-1");
        c->state->clock.band_age = 1;
    }
    for (size_t index = 0; index < face_index_count(&host->mesh); index++)
        if (host->mesh.neighbours[index] < 0)
            c->inflow[index] = clamp(fractions[host->faces[index]], 0, 1);
    if (c->solver)
        solver_set_inflow(c->solver, c->inflow);
}

void coupling_complete_flow(Coupling *c)
{
    if (c->flow)
        host_flow_complete(c->flow);
}

/* The history only grows, so its length is enough. */
static void remember_present(Coupling *c)
{
    State *state = c->state;
    size_t crossings = state_crossing_count(state), cells = (size_t)state->mesh.cell_count;
    double *means = c->before ? c->before->means : NEW(double, cells + crossings);
    c->before = c->before ? c->before : NEW(State, 1);
    state_drop_band(c->before);
    solver_show(c->solver);
    *c->before = *state;
    c->before->means = memcpy(means, state->means, cells * sizeof *means);
    memcpy(means + cells, state_present_crossings(state), crossings * sizeof *means);
    state->band_cells = NULL;
    state->phi = state->psi = NULL;
    solver_hide(c->solver);
}

bool coupling_can_undo(const Coupling *c)
{
    return c->before;
}

void coupling_undo(Coupling *c)
{
    State *state = c->state, whole = joined_band(c->before, c->host->team, 0, c->before->band_count);
    size_t cells = (size_t)state->mesh.cell_count;
    forget_views(c);
    if (c->solver)
        solver_discard(c->solver);
    c->solver = NULL;
    state_drop_band(state);
    state->band_count = whole.band_count;
    state->band_cells = whole.band_cells;
    state->phi = whole.phi;
    state->psi = whole.psi;
    state->clock = whole.clock;
    /* The cells at an inflow that was set since then must wake. */
    state->clock.band_age = !whole.problem.inflow != !state->problem.inflow ? 1 : state->clock.band_age;
    state->record_count = whole.record_count;
    memcpy(state->means, whole.means, cells * sizeof(double));
    memcpy(state_present_crossings(state), whole.means + cells, state_crossing_count(state) * sizeof(double));
    forget_past(c);
    c->interval = 0;
}

bool coupling_has_velocity(const Coupling *c)
{
    return c->flow;
}

/* The interval is cut into equal steps, since a short last one costs as much as any. */
void coupling_advance(Coupling *c, double interval)
{
    const double slack = 1e-9;
    const Clock *clock = &c->state->clock;
    double start = clock->time, until = start + interval;
    forget_views(c);
    if (!c->solver)
        start_solver(c);
    solver_set_contact_angles(c->solver, c->host->angles);
    remember_present(c);
    solver_register_faces(c->solver, c->faces);
    while (clock->time < until) {
        double longest = solver_prepare_step(c->solver, until), left = until - clock->time;
        double steps = ceil(left / longest - slack);
        solver_step(c->solver, steps > 1 ? clock->time + left / steps : until);
    }
    c->interval = interval;
}

double coupling_time(const Coupling *c)
{
    return c->state->clock.time;
}

const double *coupling_means(Coupling *c)
{
    if (c->solver && !c->has_means)
        solver_store_means(c->solver);
    c->has_means = true;
    return c->state->means;
}

const State *coupling_whole_state(Coupling *c)
{
    if (!c->solver)
        return c->state;
    if (!c->has_whole) {
        solver_show(c->solver);
        c->whole = joined_band(c->state, c->host->team, 0, c->state->band_count);
        solver_hide(c->solver);
    }
    c->has_whole = c->has_means = true;
    c->whole.problem = c->state->problem; /* it may have another velocity by now */
    return &c->whole;
}

const Interface *coupling_interface(Coupling *c)
{
    if (!c->has_interface)
        c->interface = interface_create(coupling_whole_state(c));
    c->has_interface = true;
    return &c->interface;
}

const HostTension *coupling_tension(Coupling *c)
{
    if (!c->tension)
        c->tension = host_tension_create(c->host, c->state->order);
    return c->tension;
}

bool coupling_has_fluxes(const Coupling *c)
{
    return c->interval > 0;
}

const double *coupling_volume_fluxes(const Coupling *c)
{
    return host_flow_volume_fluxes(c->flow);
}

static void add_cell_fluxes(const Coupling *c, int cell, double *phase)
{
    const FaceRegister *faces = c->faces;
    const Mesh *mesh = &c->host->mesh;
    for (size_t index = face_index(mesh, cell, 0); index < face_index(mesh, cell + 1, 0); index++) {
        if (c->host->faces[index] == WITHIN_CELL)
            continue;
        bool is_listed = faces->is_listed[cell];
        double time = faces->bulk_time[cell] + (is_listed ? faces->full_time[index] : 0);
        phase[c->host->faces[index]] +=
            ((is_listed ? faces->through[index] : 0) + time * host_flow_flux(c->flow, index)) / c->interval;
    }
}

void coupling_phase_fluxes(Coupling *c, double *phase)
{
    enum { LONGEST_SUM = 1 << 28 };
    size_t count = c->host->partitions[FRPCPF_FACES].total;
    memset(phase, 0, count * sizeof *phase);
    for (int cell = 0; cell < c->host->mesh.cell_count; cell++)
        if (c->faces->bulk_time[cell] != 0 || c->faces->is_listed[cell])
            add_cell_fluxes(c, cell, phase);
    for (size_t first = 0; first < count; first += LONGEST_SUM)
        team_sum(c->host->team, phase + first, count - first < LONGEST_SUM ? (int)(count - first) : LONGEST_SUM);
}
