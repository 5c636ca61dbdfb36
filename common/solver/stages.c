/* Every stage has the form  u = u0 + fraction * dt * f(u),  which needs one spare array.
 *
 * Classical RK4 adds a running sum, and forms the normals anew at every stage, as the paper does.
 *
 * The long scheme has six stages and is third order on linear problems. Its other three coefficients maximise the
 * step for this spectrum (pipelines/design/long_steps.py), which gives over twice RK4's reach per stage. psi does
 * not depend on phi, so it goes first; its last stage starts from its mean over the step, and the normals formed
 * from that serve all of phi's stages. The velocity is likewise its mean over the step. */
#include "solver/stages.h"

static const double long_fractions[] = {0.03759367, 0.09795654, 0.19533581, 1.0 / 3, 0.5, 1};

static const struct {
    double time, fraction, weight; /* the Butcher tableau */
    double sum_weight;             /* weight / fraction */
} classical[] = {
    {0, 0.5, 1.0 / 6, 1.0 / 3}, {0.5, 0.5, 1.0 / 3, 2.0 / 3}, {0.5, 1, 1.0 / 3, 1.0 / 3}, {1, 1.0 / 6, 1.0 / 6, 0}};

static const Scheme *scheme_of(const Packs *packs)
{
    return &packs->band->state->scheme;
}

void stages_reserve(Packs *packs)
{
    const Array always[] = {PHI_WORK, FLOW, DRIFT, TALLY}, classical_only[] = {PSI_WORK, PHI_SUM, PSI_SUM};
    for (int i = 0; i < LENGTH(always); i++)
        packs_reserve(packs, always[i]);
    for (int i = 0; i < LENGTH(classical_only) && !takes_long_steps(scheme_of(packs)); i++)
        packs_reserve(packs, classical_only[i]);
    if (packs->device->backend->needs_scratch)
        packs_reserve(packs, SCRATCH);
}

static void add_drift(Passes *passes, Array field, Array values, double factor)
{
    Task task = task_for(passes, JOB_DRIFT, field);
    task.from = values;
    task.time_factor = factor;
    passes_add(passes, task);
}

typedef struct {
    double from, to, factor;
    double share; /* of the step, in time */
} Moment;

/* Makes FLOW the mean between two times, and the inflow that of their middle. The full cells have their share. */
static void enter_moment(const Passes *passes, const Pace *pace, FullCells *full, Moment moment)
{
    Task blend = task_for(passes, JOB_BLEND, PHI);
    double weights[FLOW_LEVELS];
    window_weights(&pace->window, moment.from, moment.to, blend.level_weights);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        weights[slot] = blend.level_weights[slot] * moment.factor * moment.share;
    if (flow_has_levels(pace->flow))
        run_task(passes, &blend);
    inflow_place(passes->links->inflow, (moment.from + moment.to) / 2);
    full_cells_drain(full, &pace->window, weights);
}

static int long_step(Passes *passes, const Pace *pace, FullCells *full, double dt)
{
    double t = pace->state->clock.time, factor = flow_mean_factor(pace->flow, t, t + dt);
    enter_moment(passes, pace, full, (Moment){.from = t, .to = t + dt, .factor = factor, .share = dt});
    for (int field = PSI; field >= PHI; field--)
        for (int stage = 0; stage < LENGTH(long_fractions); stage++) {
            bool last = stage == LENGTH(long_fractions) - 1;
            if (last && field == PSI)
                add_drift(passes, PSI, PHI_WORK, factor);
            Task task = task_for(passes, JOB_FLUX, (Array)field);
            task.from = stage ? PHI_WORK : task.base;
            task.to = last ? task.base : PHI_WORK;
            task.step = long_fractions[stage] * dt;
            task.time_factor = factor;
            task.booking_weight = last ? dt : 0;
            task.opens_booking = task.skips_traces = last && field == PHI;
            passes_add_stage(passes, task);
        }
    passes_flush(passes);
    return LENGTH(long_fractions);
}

static Task classical_stage(const Passes *passes, Array field, int stage, double dt)
{
    Array work = field == PSI && !takes_long_steps(scheme_of(passes->links->packs)) ? PSI_WORK : PHI_WORK,
          sum = field == PHI ? PHI_SUM : PSI_SUM;
    bool last = stage == LENGTH(classical) - 1;
    Task task = task_for(passes, JOB_FLUX, field);
    task.from = stage ? work : field;
    task.to = last ? field : work;
    task.base = last ? sum : field;
    task.sum = last ? NO_ARRAY : sum;
    task.sum_from = stage ? sum : field;
    task.step = classical[stage].fraction * dt;
    task.sum_weight = classical[stage].sum_weight;
    task.booking_weight = classical[stage].weight * dt;
    task.opens_booking = !stage;
    task.skips_traces = last && field == PHI;
    return task;
}

static int classical_step(Passes *passes, const Pace *pace, FullCells *full, double dt)
{
    bool has_psi = pace->state->scheme.psi;
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        double time = pace->state->clock.time + classical[stage].time * dt, factor = factor_at(pace, time);
        enter_moment(passes, pace, full,
                     (Moment){.from = time, .to = time, .factor = factor, .share = classical[stage].weight * dt});
        Task phi = classical_stage(passes, PHI, stage, dt), psi = classical_stage(passes, PSI, stage, dt);
        phi.time_factor = psi.time_factor = factor;
        add_drift(passes, has_psi ? PSI : PHI, has_psi ? psi.from : phi.from, factor);
        if (has_psi)
            passes_add_stage(passes, psi);
        passes_add_stage(passes, phi);
        passes_flush(passes);
    }
    return LENGTH(classical);
}

int advance_fields(Passes *passes, const Pace *pace, FullCells *full, double dt)
{
    return (takes_long_steps(&pace->state->scheme) ? long_step : classical_step)(passes, pace, full, dt);
}

void advance_redistancing(Passes *passes, double step)
{
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        Task task = classical_stage(passes, PSI, stage, step);
        task.equation = REDISTANCING;
        task.physics.penalty = scheme_of(passes->links->packs)->pseudo_penalty;
        passes_add_stage(passes, task);
    }
    passes_flush(passes);
}
