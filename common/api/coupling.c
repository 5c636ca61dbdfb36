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
    FaceRegister faces;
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
    c->faces = (FaceRegister){.through = NEW(double, face_index_count(&c->host->mesh)),
                              .full_time = NEW(double, face_index_count(&c->host->mesh))};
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
    release(c->faces.through);
    release(c->faces.full_time);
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
    solver_register_faces(c->solver, c->faces);
    if (c->normal_speeds)
        solver_set_normal_speeds(c->solver, c->normal_speeds);
}

void coupling_drop_velocity(Coupling *c)
{
    forget_views(c);
    if (c->solver) {
        solver_finish(c->solver);
        replace_band(c->state, c->host->team, 0, c->state->band_count);
    }
    host_flow_free(c->flow);
    c->solver = NULL;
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
    memset(c->faces.through, 0, face_index_count(&c->host->mesh) * sizeof(double));
    memset(c->faces.full_time, 0, face_index_count(&c->host->mesh) * sizeof(double));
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

void coupling_fluxes(Coupling *c, double *phase, double *volume)
{
    enum { LONGEST_SUM = 1 << 28 };
    size_t count = face_index_count(&c->host->mesh);
    memcpy(volume, host_flow_fluxes(c->flow), count * sizeof *volume);
    for (size_t index = 0; index < count; index++)
        phase[index] = (c->faces.through[index] + c->faces.full_time[index] * volume[index]) / c->interval;
    for (size_t first = 0; first < count; first += LONGEST_SUM)
        team_sum(c->host->team, phase + first, count - first < LONGEST_SUM ? (int)(count - first) : LONGEST_SUM);
}
