/* The method, from its parts. A step is: precondition if that is due; record the mass and renew the band if that is
 * due; choose the step; take its stages; limit phi and tally the band. */
#include "solver/solver.h"

#include <omp.h>
#include <string.h>

#include "solver/fields.h"
#include "solver/limiter.h"
#include "solver/local_steps.h"
#include "solver/moment.h"
#include "solver/precondition.h"
#include "solver/rates.h"
#include "solver/renewal.h"
#include "solver/samples.h"
#include "solver/stages.h"

const char *const backend_names[] = {"auto", "cpu", "cuda", NULL};
const char *const precision_names[] = {"double", "single", NULL};

/* The mass history gets a row at the first renewal this many steps after its last. */
enum { STEPS_PER_RECORD = 8 };
/* The band is surveyed at least this often, in steps, however slow the flow. */
enum { LONGEST_BAND_AGE = 32 };
enum { HOST_VALUES_PER_POINT = 24 };

/* Rough normals can look like a thin feature for a moment, so one must last while the flow crosses this many cells. */
static const double THIN_TRAVEL = 2;
/* An end with phi this far outside [0, 1] draws a warning. */
static const double SUSPECT_EXCESS = 0.5;

/* Each part uses only those above it. */
struct Solver {
    State *state;
    Device device;
    Pool *pool;
    Metrics *metrics;
    FlowSampler sampler;
    Home home;
    Band band;
    Drain *drain;
    Packs *packs;
    Samples *samples;
    Links *links;
    Passes passes;
    SampleCache redistancing_rates;
    Tally tally;
    Pace pace;
    Effort effort;
    FaceBook book;      /* its arrays are null unless one is kept */
    double thin_travel; /* cells crossed since a step found no thin feature */
};

static void follow_packs(Solver *s)
{
    s->device.band_points = s->band.points / s->band.team->size;
    samples_follow_packs(s->samples);
    stages_reserve(s->packs);
    links_follow_packs(s->links);
}

Solver *solver_create(State *state, BackendChoice backend, const Team *team)
{
    Solver *s = NEW(Solver, 1);
    BandPlan plan;
    s->state = state;
    s->device = device_choose(backend, state->scheme.single, team);
    double values = (double)state->band_count * state->points_per_cell * HOST_VALUES_PER_POINT;
    if (!s->device.backend->is_device)
        memory_require(values * (double)s->device.backend->real_size, "the band");
    s->pool = pool_create(state, team);
    s->metrics = metrics_create(&state->mesh, state->order);
    s->sampler = flow_sampler_create(pool_flow(s->pool), s->metrics, state->order);
    s->home = home_create(s->pool, team);
    s->band = band_create(state, s->pool, &s->home, &plan);
    s->device.band_points = s->band.points / team->size;
    s->drain = drain_create(&s->home, s->pool, &s->sampler);
    s->packs = packs_create(&s->device, &s->band, s->metrics, &plan);
    band_plan_free(&plan);
    fields_take(s->packs);
    s->samples = samples_create(s->packs, &s->sampler);
    s->links = links_create(s->packs);
    s->passes = (Passes){.links = s->links, .physics = scheme_physics(state)};
    s->redistancing_rates = sample_cache_create(s->home.count, 1, 1);
    s->pace = (Pace){.state = state, .flow = pool_flow(s->pool)};
    s->effort = (Effort){.backend = s->device.backend->name};
    follow_packs(s);
    return s;
}

static void tally_at(Solver *s, Job job, Heading heading)
{
    take_heading(&s->passes, &s->pace, heading);
    tally_band(&s->tally, &s->passes, job, heading);
}

void solver_store_means(Solver *s)
{
    if (!s->tally.cells)
        tally_at(s, JOB_SURVEY, (Heading){0});
    fields_give_means(&s->band, &s->home);
}

void solver_finish(Solver *s)
{
    solver_store_means(s);
    if (s->tally.low < -SUSPECT_EXCESS || s->tally.high > 1 + SUSPECT_EXCESS)
        warn("phi runs from %.3g to %.3g, far outside [0, 1]; is the flow divergence-free, and the mesh fine enough?",
             s->tally.low, s->tally.high);
    packs_keep_only_fields(s->packs); /* to make room for their copies */
    fields_give(s->packs);
    solver_discard(s);
}

void solver_discard(Solver *s)
{
    tally_forget(&s->tally);
    sample_cache_free(&s->redistancing_rates);
    links_free(s->links);
    samples_free(s->samples);
    packs_free(s->packs);
    drain_free(s->drain);
    band_free(&s->band);
    home_free(&s->home);
    flow_sampler_free(&s->sampler);
    metrics_free(s->metrics);
    pool_free(s->pool);
    release(s);
}

static void precondition_share(Solver *s, double share)
{
    double start = omp_get_wtime();
    precondition(&s->passes, &s->redistancing_rates, share);
    s->effort.precondition_seconds += omp_get_wtime() - start;
}

void solver_precondition(Solver *s)
{
    precondition_share(s, 1);
}

static void move_band(Solver *s, const BandPlan *plan, const Notices *notices)
{
    Notices at_home = home_tell(&s->home, notices->items, notices->count);
    double *arrivals = packs_hand_over(s->packs, plan);
    band_adopt(&s->band, plan);
    drain_follow_band(s->drain, &at_home);
    release(at_home.items);
    packs_follow_band(s->packs, plan, arrivals);
    follow_packs(s);
    find_binding_rates(&s->pace, &s->band, s->samples);
    tally_forget(&s->tally);
}

static void renew_band(Solver *s)
{
    BandPlan plan;
    Notices notices;
    Gifts gifts = gifts_create(&s->band, s->pace.flow, s->book.through);
    bool changes = plan_renewal(&s->tally, s->drain, &gifts, &plan, &notices);
    gifts_finish(&gifts, s->packs);
    if (!changes)
        return;
    run_job(&s->passes, JOB_SHIFT, PHI);
    move_band(s, &plan, &notices);
    band_plan_free(&plan);
    release(notices.items);
}

/* The last step's tally serves unless the flow has changed since; a restart then makes the same one. */
static void record_and_renew(Solver *s)
{
    State *state = s->state;
    Heading heading = heading_at(&s->pace, state->clock.time);
    if (!tally_is_fresh(&s->tally, heading))
        tally_at(s, JOB_SURVEY, heading);
    if ((double)state->clock.step >= state->records[RECORD_STEP][state->record_count - 1] + STEPS_PER_RECORD)
        tally_add_record(&s->tally, &s->band);
    if (state->scheme.band > 0)
        renew_band(s);
    state->clock.band_age = 0;
}

static void open_window(Solver *s)
{
    s->pace.window = flow_window(s->pace.flow, s->state->clock.time);
    s->passes.physics.mobility_floor = scheme_mobility_floor(s->state) * share_at_rest(&s->pace);
    pool_load_levels(s->pool, &s->pace.window);
    if (samples_load(s->samples, &s->pace.window)) {
        find_binding_rates(&s->pace, &s->band, s->samples);
        s->tally.heading = (Heading){0};
    }
}

void solver_forget_flow(Solver *s)
{
    samples_forget_flow(s->samples);
    drain_forget_flow(s->drain);
}

void solver_book_faces(Solver *s, FaceBook book)
{
    s->book = book;
    s->passes.physics.books_faces = book.through;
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
    double share = preconditioning_due(s->state);
    if (share > 0)
        precondition_share(s, share);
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

static void watch_thin_features(Solver *s, double dt)
{
    s->thin_travel = s->tally.any_thin ? s->thin_travel + smaller(1, carried_in(&s->pace, RATE_TRAVEL, dt)) : 0;
    if (s->thin_travel >= THIN_TRAVEL)
        tally_warn_of_thin_feature(&s->tally, &s->band);
}

static void finish_step(Solver *s, double dt, double end)
{
    bool has_warned = s->thin_travel >= THIN_TRAVEL;
    s->passes.physics.finds_thin = !has_warned;
    tally_at(s, JOB_FINISH, heading_at(&s->pace, end));
    s->passes.physics.finds_thin = false;
    tally_book_crossings(&s->tally, &s->band);
    if (!has_warned)
        watch_thin_features(s, dt);
    if (s->book.through)
        face_book_add(&s->book, s->packs, dt);
    settle_means(&s->tally, &s->passes, s->pace.flow, s->book.through);
}

void solver_step(Solver *s, double end)
{
    Clock *clock = &s->state->clock;
    double start = omp_get_wtime(), dt = end - clock->time;
    if (!(dt > 0))
        fail("the time step has vanished at t = %g: the flow is too fast for the mesh's smallest cells", clock->time);
    if (anything_moves(s->state)) {
        int stages = advance_fields(&s->passes, &s->pace, s->samples, s->drain, dt);
        finish_step(s, dt, end);
        clock->travel += carried_in(&s->pace, RATE_TRAVEL, dt);
        clock->strain += carried_in(&s->pace, RATE_STRAIN, dt);
        clock->band_age += larger(1.0 / LONGEST_BAND_AGE, carried_in(&s->pace, RATE_RENEWAL, dt));
        s->effort.point_stages += s->band.points * stages;
        s->effort.point_steps += s->band.points;
        s->effort.own_cell_steps += s->band.count;
    }
    clock->time = end;
    clock->step++;
    s->effort.stage_seconds += omp_get_wtime() - start;
}

void solver_show(Solver *s)
{
    solver_store_means(s);
    fields_give(s->packs);
}

void solver_hide(Solver *s)
{
    fields_drop(s->state);
}

void solver_write(Solver *s, const char *path)
{
    solver_show(s);
    State stored = pool_stored_state(s->pool);
    state_write(&stored, path, s->band.team);
    solver_hide(s);
}

void solver_write_ahead(Solver *s, double time, const char *path)
{
    State *state = s->state;
    fields_give(s->packs);
    State before = *state;
    size_t mean_bytes = (size_t)s->home.count * sizeof(double);
    double *means = memcpy(allocate(mean_bytes, 1), s->home.means, mean_bytes);

    solver_step(s, time);
    solver_write(s, path);

    memcpy(s->home.means, means, mean_bytes);
    release(means);
    *state = before;
    fields_take(s->packs);
    tally_forget(&s->tally);
}

Effort solver_effort(const Solver *solver)
{
    return solver->effort;
}
