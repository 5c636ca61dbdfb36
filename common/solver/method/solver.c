/* The method, from its parts. A step is: precondition if that is due; record the mass and renew the band if that is
 * due; choose the step; take its stages; limit phi and diagnose the band. */
#include "solver/method/solver.h"

#include <omp.h>
#include <string.h>

#include "base/chunks.h"
#include "solver/method/classical_step.h"
#include "solver/method/limiter.h"
#include "solver/method/mass_account.h"
#include "solver/method/parts.h"
#include "solver/method/split_step.h"
#include "solver/method/state_fields.h"

/* The mass history gets a row at the first renewal this many steps after its last. */
enum { STEPS_PER_RECORD = 8 };
/* The band is renewed at least this often, in steps, however slow the flow. */
enum { LONGEST_BAND_AGE = 32 };
/* A normal speed that changes in time is followed by at least so many steps in a run. */
enum { FEWEST_UNSTEADY_STEPS = 100, STEPS_IN_AN_EVENT = 8 };

/* Rough normals can look like a thin feature for a moment, so one must last while the flow crosses this many cells. */
static const double THIN_TRAVEL = 2;
/* An end with phi this far outside [0, 1] draws a warning. */
static const double SUSPECT_EXCESS = 0.5;

struct Solver {
    State *state;
    SolverParts parts;
    Effort effort;
    FaceRegister faces;
    double thin_travel; /* cells crossed since a step found no thin feature */
};

typedef struct {
    double wall, parallel;
} Stopwatch;

static Stopwatch stopwatch_start(void)
{
    return (Stopwatch){omp_get_wtime(), parallel_seconds()};
}

/* Returns the wall time, and adds its serial part to the effort. */
static double stopwatch_stop(Stopwatch start, Effort *effort)
{
    double seconds = omp_get_wtime() - start.wall;
    effort->serial_seconds += seconds - (parallel_seconds() - start.parallel);
    return seconds;
}

Solver *solver_create(State *state, const Backend *backend, const Team *team)
{
    Solver *s = NEW(Solver, 1);
    s->state = state;
    s->effort.backend = backend->name;
    parts_create(&s->parts, state, backend, team);
    if (state->was_single)
        account_meet_stored_means(&s->parts.diagnostics);
    state->was_single = false;
    return s;
}

static bool registers_faces(const Solver *s)
{
    return s->faces.receiver.take;
}

/* A host keeps the band that it asked for, since it may feel the edge as a force. */
static FlowDirection direction_at(const Solver *s, double time)
{
    const SolverParts *p = &s->parts;
    FlowDirection direction = {0};
    if (p->rule.tolerance > 0) {
        direction.sign = factor_at(&p->control, time) < 0 ? -1 : 1;
        window_weights(&p->control.window, time, time, direction.level_weights);
        direction.band_slack = registers_faces(s) ? 0 : band_slack(&p->control);
        direction.any_way = normal_motion_exists(p->motion);
    }
    return direction;
}

static void diagnose(SolverParts *p, Job job, FlowDirection direction, bool finds_thin)
{
    if (direction.sign != 0)
        blend_levels(p->queue, p->control.flow, direction.level_weights, BLEND_FACE_FLUXES);
    diagnose_band(&p->diagnostics, job, direction, finds_thin);
}

/* A host's fractions must match its fluxes instead. */
static bool mends_rounding(const Solver *s)
{
    return s->state->scheme.single && !registers_faces(s);
}

void solver_store_means(Solver *s)
{
    SolverParts *p = &s->parts;
    if (!p->diagnostics.cells)
        diagnose(p, JOB_DIAGNOSE, (FlowDirection){0}, false);
    account_store_means(&p->diagnostics, mends_rounding(s));
}

void solver_finish(Solver *s)
{
    SolverParts *p = &s->parts;
    solver_store_means(s);
    if (p->diagnostics.low < -SUSPECT_EXCESS || p->diagnostics.high > 1 + SUSPECT_EXCESS)
        warn("phi runs from %.3g to %.3g, far outside [0, 1]; is the flow divergence-free, and the mesh fine enough?",
             p->diagnostics.low, p->diagnostics.high);
    batches_keep_only_fields(p->batches); /* to make room for their copies */
    fields_give(s->state, p->band, p->batches);
    solver_discard(s);
}

void solver_discard(Solver *s)
{
    face_register_free(&s->faces);
    parts_free(&s->parts);
    release(s);
}

static void precondition_fraction(Solver *s, double fraction)
{
    Stopwatch start = stopwatch_start();
    precondition(&s->parts.redistancing, s->state, fraction);
    s->effort.precondition_seconds += stopwatch_stop(start, &s->effort);
}

void solver_precondition(Solver *s)
{
    precondition_fraction(s, 1);
}

/* For JOB_SHIFT or JOB_LIMIT to add to phi. */
static void put_gains(const SolverParts *p)
{
    batches_put(p->batches, diagnostic_row(CELL_SPILL), redistribution_gains(p->redistribution));
}

static void renew_band(Solver *s)
{
    SolverParts *p = &s->parts;
    BandPlan plan;
    Notices notices;
    int *layers = margin_layers(&p->local, &p->control);
    RenewalNeeds needs = {p->band, p->bulk, p->redistribution, &p->rule, p->team, s->state->order, p->submesh, layers};
    redistribution_begin(p->redistribution, face_register_totals(&s->faces));
    bool changes = plan_renewal(needs, p->diagnostics.cells, &plan, &notices);
    release(layers);
    if (!changes)
        return;
    put_gains(p);
    queue_run(p->queue, queue_task(p->queue, JOB_SHIFT, 0));
    if (registers_faces(s))
        face_register_leave_band(&s->faces, &notices);
    parts_move_band(p, s->state, &plan, &notices);
    if (registers_faces(s))
        face_register_follow_band(&s->faces, &plan);
    band_plan_free(&plan);
    release(notices.items);
}

/* The last step's diagnostics serve unless the flow has changed since; a restart then makes the same ones. */
static void record_and_renew(Solver *s)
{
    SolverParts *p = &s->parts;
    State *state = s->state;
    FlowDirection direction = direction_at(s, state->clock.time);
    if (!diagnostics_are_fresh(&p->diagnostics, direction))
        diagnose(p, JOB_DIAGNOSE, direction, false);
    if ((double)state->clock.step >= state->records[RECORD_STEP][state->record_count - 1] + STEPS_PER_RECORD)
        account_add_record(&p->diagnostics, mends_rounding(s));
    if (p->rule.tolerance > 0)
        renew_band(s);
    state->clock.band_age = 0;
}

static void open_window(SolverParts *p, double time)
{
    p->control.window = flow_window(p->control.flow, time);
    submesh_load_levels(p->submesh, &p->control.window);
    if (coefficients_load(p->coefficients, &p->control.window)) {
        find_binding_rates(&p->local, &p->control);
        p->diagnostics.direction = (FlowDirection){0};
    }
}

void solver_forget_flow(Solver *s)
{
    s->parts.model = rate_model(s->state);
    submesh_forget_flow(s->parts.submesh);
    coefficients_forget_flow(s->parts.coefficients);
    bulk_cells_forget_flow(s->parts.bulk);
}

void solver_open_register(Solver *s, FaceReceiver receiver)
{
    face_register_open(&s->faces, s->parts.band, receiver);
}

double solver_close_register(Solver *s)
{
    return face_register_close(&s->faces);
}

void solver_set_normal_speeds(Solver *s, Supplier speeds)
{
    normal_motion_set_speeds(s->parts.motion, speeds);
}

void solver_set_contact_angles(Solver *s, Supplier angles)
{
    s->parts.redistancing.contact_angles = angles;
}

void solver_set_inflow(Solver *s, Supplier fractions)
{
    inflow_set_fractions(s->parts.inflow, fractions);
}

static bool anything_moves(const Solver *s)
{
    return s->state->problem.flow.survey.speed > 0 || normal_motion_exists(s->parts.motion);
}

/* A run with no end is taken to last as long again as it has, or one unit of time. */
static double longest_unsteady_step(const Problem *problem, double time, double until)
{
    double end = problem->end_time > time ? problem->end_time : until, event = problem->flow.shortest_event;
    double span = isfinite(end) ? end - problem->start_time : larger(1, time - problem->start_time);
    return smaller(span / FEWEST_UNSTEADY_STEPS, event > 0 ? event / STEPS_IN_AN_EVENT : INFINITY);
}

/* A normal speed may rise within the step; a step sized for that speed is shorter, and so sees no more of it. */
static double next_step(Solver *s, double until)
{
    SolverParts *p = &s->parts;
    double time = s->state->clock.time;
    bool varies = normal_motion_varies(p->motion);
    p->control.longest_motion = varies ? longest_unsteady_step(&s->state->problem, time, until) : INFINITY;
    p->control.motion = normal_motion_rates(p->motion, time, time);
    if (varies)
        p->control.motion = normal_motion_rates(p->motion, time, time + choose_step(&p->control, until));
    return choose_step(&p->control, until);
}

double solver_prepare_step(Solver *s, double until)
{
    SolverParts *p = &s->parts;
    const Clock *clock = &s->state->clock;
    if (!anything_moves(s))
        return isfinite(until) ? until - clock->time : 1;
    double fraction = preconditioning_due(s->state);
    if (fraction > 0)
        precondition_fraction(s, fraction);
    Stopwatch start = stopwatch_start();
    open_window(p, clock->time);
    double dt = next_step(s, until);
    bool is_due = clock->band_age > 0 && clock->band_age + progress_in(&p->control, RATE_RENEWAL, dt) >= 1;
    /* A margin in a fine spot may reach finer cells, which call for a deeper one. */
    for (double margin = 1; is_due || p->control.spot_crossings > margin; is_due = false) {
        margin = MARGIN_SAFETY * p->control.spot_crossings;
        record_and_renew(s);
        dt = next_step(s, until);
    }
    Physics physics = p->model.physics;
    physics.mobility_floor = mobility_floor(&p->control);
    queue_set_physics(p->queue, physics);
    s->effort.band_seconds += stopwatch_stop(start, &s->effort);
    return dt;
}

/* Normal motion takes half of the step on each side of the rest, which is Strang's splitting. Returns the stages. */
static int advance_fields(Solver *s, double dt)
{
    SolverParts *p = &s->parts;
    State *state = s->state;
    bool has_motion = normal_motion_exists(p->motion);
    Stepping stepping = {.control = &p->control,
                         .scheme = &state->scheme,
                         .clock = &state->clock,
                         .queue = p->queue,
                         .inflow = p->inflow,
                         .bulk = p->bulk,
                         .local = &p->local,
                         .opens_register = !has_motion,
                         .registers_faces = registers_faces(s)};
    int stages = has_motion ? normal_motion_advance(p->motion, state->clock.time, dt / 2, true) : 0;
    stages += (takes_split_steps(&state->scheme) ? split_step : classical_step)(&stepping, dt);
    return stages + (has_motion ? normal_motion_advance(p->motion, state->clock.time + dt / 2, dt / 2, false) : 0);
}

static void watch_thin_features(Solver *s, double dt)
{
    const SolverParts *p = &s->parts;
    s->thin_travel =
        p->diagnostics.any_thin ? s->thin_travel + smaller(1, progress_in(&p->control, RATE_TRAVEL, dt)) : 0;
    if (s->thin_travel >= THIN_TRAVEL)
        diagnostics_warn_of_thin_feature(&p->diagnostics);
}

static void bound_means(Solver *s)
{
    SolverParts *p = &s->parts;
    MeanBounds bounds = mean_bounds(&s->state->scheme, registers_faces(s));
    if (!means_need_limiting(bounds, p->diagnostics.lowest_mean, p->diagnostics.highest_mean))
        return;
    redistribution_begin(p->redistribution, face_register_totals(&s->faces));
    limit_means(bounds, p->band, p->redistribution, p->team);
    put_gains(p);
    diagnose_band(&p->diagnostics, JOB_LIMIT, p->diagnostics.direction, false);
    diagnostics_check_means(&p->diagnostics);
}

static void finish_step(Solver *s, double dt, double end)
{
    SolverParts *p = &s->parts;
    bool has_warned = s->thin_travel >= THIN_TRAVEL;
    diagnose(p, JOB_LIMIT, direction_at(s, end), !has_warned);
    diagnostics_register_crossings(&p->diagnostics);
    if (!has_warned)
        watch_thin_features(s, dt);
    if (registers_faces(s))
        face_register_add_step(&s->faces, p->batches, dt);
    bound_means(s);
    if (mends_rounding(s))
        account_settle_at_boundary(&p->diagnostics);
}

void solver_step(Solver *s, double end)
{
    const SolverParts *p = &s->parts;
    Clock *clock = &s->state->clock;
    Stopwatch start = stopwatch_start();
    double dt = end - clock->time;
    if (!(dt > 0))
        fail("the time step has vanished at t = %g: the flow is too fast for the mesh's smallest cells",
             state_time(s->state));
    if (anything_moves(s)) {
        int stages = advance_fields(s, dt);
        finish_step(s, dt, end);
        clock->travel += progress_in(&p->control, RATE_TRAVEL, dt);
        clock->strain += progress_in(&p->control, RATE_STRAIN, dt);
        clock->band_age += larger(1.0 / LONGEST_BAND_AGE, progress_in(&p->control, RATE_RENEWAL, dt));
        s->effort.point_stages += p->band->points * stages;
        s->effort.point_steps += p->band->points;
        s->effort.own_cell_steps += p->band->count;
    }
    clock->time = end;
    clock->step++;
    s->effort.stage_seconds += stopwatch_stop(start, &s->effort);
}

void solver_show(Solver *s)
{
    solver_store_means(s);
    fields_give(s->state, s->parts.band, s->parts.batches);
}

void solver_hide(Solver *s)
{
    if (mends_rounding(s))
        account_restore_means(&s->parts.diagnostics);
    state_drop_band(s->state);
}

void solver_write(Solver *s, const char *path)
{
    solver_show(s);
    state_write(s->state, path, s->parts.team);
    solver_hide(s);
}

void solver_write_ahead(Solver *s, double time, const char *path)
{
    SolverParts *p = &s->parts;
    State *state = s->state;
    fields_give(state, p->band, p->batches);
    size_t bytes = state_crossing_count(state) * sizeof(double);
    double *crossings = memcpy(allocate(bytes, 1), state_present_crossings(state), bytes);
    State before = *state;
    double *means = owned_means_copy(p->owned);

    solver_step(s, time);
    solver_write(s, path);

    owned_means_restore(p->owned, means);
    *state = before;
    memcpy(state_present_crossings(state), crossings, bytes);
    release(crossings);
    fields_take(state, p->batches);
    diagnostics_forget(&p->diagnostics);
}

Effort solver_effort(const Solver *solver)
{
    return solver->effort;
}
