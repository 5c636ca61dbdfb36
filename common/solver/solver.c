/* The method, from its parts. A step is: precondition if that is due; tally the band, record the mass and renew the
 * band if that is due; choose the step; take its stages; limit phi. */
#include "solver/solver.h"

#include <omp.h>
#include <string.h>

#include "solver/crossings.h"
#include "solver/fields.h"
#include "solver/limiter.h"
#include "solver/precondition.h"
#include "solver/rates.h"
#include "solver/renewal.h"
#include "solver/samples.h"
#include "solver/stages.h"

const char *const backend_names[] = {"auto", "cpu", "cuda", NULL};
const char *const precision_names[] = {"double", "single", NULL};

/* The mass history gets a row at the first renewal this many steps after its last. */
enum { STEPS_PER_RECORD = 16 };
/* The band is surveyed at least this often, in steps, however slow the flow. */
enum { LONGEST_BAND_AGE = 32 };
enum { HOST_VALUES_PER_POINT = 24 };

/* An end with phi this far outside [0, 1] draws a warning. */
static const double SUSPECT_EXCESS = 0.5;

/* Each part uses only those above it. */
struct Solver {
    State *state;
    Metrics *metrics;
    Flow flow;
    FlowSampler sampler;
    Device device;
    Band band;
    FullCells *full;
    Packs *packs;
    Samples *samples;
    Links *links;
    Crossings crossings;
    Passes passes;
    Pace pace;
    Effort effort;
};

static void follow_packs(Solver *s)
{
    s->device.band_points = s->band.points / s->band.team->size;
    samples_follow_packs(s->samples);
    stages_reserve(s->packs);
    links_follow_packs(s->links);
    crossings_follow_links(&s->crossings, s->links);
}

Solver *solver_create(State *state, BackendChoice backend, const Team *team)
{
    Solver *s = NEW(Solver, 1);
    s->state = state;
    s->metrics = metrics_create(&state->mesh, state->order);
    s->flow = flow_create(&state->problem.flow, &state->mesh);
    s->sampler = flow_sampler_create(&s->flow, s->metrics, state->order);
    s->device = device_choose(backend, state->scheme.single, team);
    s->band = band_create(state, team);
    s->device.band_points = s->band.points / team->size;
    double values = (double)state->held_count * state->points_per_cell * HOST_VALUES_PER_POINT;
    if (!s->device.backend->needs_scratch)
        memory_require(values * (double)s->device.backend->real_size, "the band");
    s->full = full_cells_create(&s->band, &s->sampler);
    s->packs = packs_create(&s->device, &s->band, s->metrics);
    s->samples = samples_create(s->packs, &s->sampler);
    s->links = links_create(s->packs);
    s->passes = (Passes){.links = s->links, .physics = scheme_physics(state)};
    s->pace = (Pace){.state = state, .flow = &s->flow};
    s->effort = (Effort){.backend = s->device.backend->name};
    follow_packs(s);
    fields_take(&s->passes);
    return s;
}

void solver_finish(Solver *s)
{
    Tally tally = tally_band(&s->passes);
    if (tally.low < -SUSPECT_EXCESS || tally.high > 1 + SUSPECT_EXCESS)
        warn("phi runs from %.3g to %.3g, far outside [0, 1]; is the flow divergence-free, and the mesh fine enough?",
             tally.low, tally.high);
    tally_free(&tally);
    packs_keep_only_fields(s->packs); /* to make room for their copies */
    fields_give(s->packs);

    crossings_free(&s->crossings);
    links_free(s->links);
    samples_free(s->samples);
    packs_free(s->packs);
    full_cells_free(s->full);
    band_free(&s->band);
    flow_sampler_free(&s->sampler);
    flow_free(&s->flow);
    metrics_free(s->metrics);
    release(s);
}

void solver_precondition(Solver *s)
{
    double start = omp_get_wtime();
    precondition(&s->passes);
    s->effort.precondition_seconds += omp_get_wtime() - start;
}

static void move_band(Solver *s, const BandPlan *plan)
{
    full_cells_move(s->full, plan);
    packs_move(s->packs, plan);
    band_adopt(&s->band, plan);
    follow_packs(s);
    samples_largest_rates(s->samples, s->pace.rates);
    fields_trace(&s->passes);
}

static void record_and_renew(Solver *s)
{
    State *state = s->state;
    Tally tally = tally_band(&s->passes);
    if ((double)state->clock.step >= state->records[RECORD_STEP][state->record_count - 1] + STEPS_PER_RECORD)
        state_add_record(state, tally.low, tally.high);
    BandPlan plan = plan_renewal(&s->band, &tally, s->full);
    tally_free(&tally);
    if (band_differs_from(&s->band, &plan))
        move_band(s, &plan);
    else
        band_plan_free(&plan);
    state->clock.band_age = 0;
}

static void open_window(Solver *s)
{
    s->pace.window = flow_window(&s->flow, s->state->clock.time);
    s->passes.physics = scheme_physics(s->state);
    s->passes.physics.mobility_floor *= share_at_rest(&s->pace);
    if (samples_load(s->samples, &s->pace.window))
        samples_largest_rates(s->samples, s->pace.rates);
}

static bool anything_moves(const State *state)
{
    return state->problem.flow.survey.speed > 0;
}

double solver_prepare_step(Solver *s, double until)
{
    const Clock *clock = &s->state->clock;
    if (!anything_moves(s->state))
        return isfinite(until) ? until - clock->time : 1;
    if (preconditioning_is_due(s->state))
        solver_precondition(s);
    double start = omp_get_wtime();
    open_window(s);
    double dt = choose_step(&s->pace, until);
    if (clock->band_age > 0 && clock->band_age + carried_in(&s->pace, RATE_RENEWAL, dt) >= 1) {
        record_and_renew(s);
        dt = choose_step(&s->pace, until);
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
    if (anything_moves(s->state)) {
        int stages = advance_fields(&s->passes, &s->pace, s->full, dt);
        crossings_book(&s->crossings);
        limit_phase(&s->passes, &s->flow);
        clock->travel += carried_in(&s->pace, RATE_TRAVEL, dt);
        clock->strain += carried_in(&s->pace, RATE_STRAIN, dt);
        clock->band_age += larger(1.0 / LONGEST_BAND_AGE, carried_in(&s->pace, RATE_RENEWAL, dt));
        s->effort.point_stages += s->band.points * stages;
    }
    clock->time = end;
    clock->step++;
    s->effort.stage_seconds += omp_get_wtime() - start;
}

void solver_write(Solver *s, const char *path)
{
    Tally tally = tally_band(&s->passes);
    tally_free(&tally);
    fields_give(s->packs);
    state_write(s->state, path, s->band.team);
    fields_drop(s->state);
}

void solver_write_ahead(Solver *s, double time, const char *path)
{
    State *state = s->state;
    fields_give(s->packs);
    State before = *state;
    size_t mean_bytes = (size_t)state->mesh.cell_count * sizeof(double);
    state->means = memcpy(allocate(mean_bytes, 1), before.means, mean_bytes);

    solver_step(s, time);
    solver_write(s, path);

    release(state->means);
    *state = before;
    fields_take(&s->passes);
}

Effort solver_effort(const Solver *solver)
{
    return solver->effort;
}
