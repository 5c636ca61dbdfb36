/* Classical RK4, as in the paper, which forms the normals anew at every stage. A stage has the form
 * u = u0 + fraction * dt * f(u), and adds to a running sum. */
#include "solver/stages.h"

#include "solver/split_step.h"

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
    const Array always[] = {PHI_WORK, PSI_WORK, FLOW, DRIFT, TALLY}, classical_only[] = {PHI_SUM, PSI_SUM};
    for (int i = 0; i < LENGTH(always); i++)
        packs_reserve(packs, always[i]);
    for (int i = 0; i < LENGTH(classical_only) && !takes_split_steps(scheme_of(packs)); i++)
        packs_reserve(packs, classical_only[i]);
    const Backend *backend = packs->device->backend;
    FOR_USED_PACKS (pack, packs)
        if (backend->needs_scratch && backend->needs_scratch(pack->group.layout))
            pack_reserve(packs->device, pack, SCRATCH);
}

static Task classical_stage(const Passes *passes, Array field, int stage, double dt)
{
    Array work = field == PHI ? PHI_WORK : PSI_WORK, sum = field == PHI ? PHI_SUM : PSI_SUM;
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

/* The halves of the two fields' stages go side by side, so that a block can take several at once. */
static void add_classical_stage(Passes *passes, int stage, double dt, double factor)
{
    Array last_field = scheme_of(passes->links->packs)->psi ? PSI : PHI;
    Task drift = classical_stage(passes, last_field, stage, dt);
    drift.job = JOB_DRIFT;
    drift.time_factor = factor;
    passes_add(passes, drift);
    for (Job job = JOB_FLUX; job <= JOB_UPDATE; job++)
        for (Array field = PHI; field <= last_field; field++) {
            Task task = classical_stage(passes, field, stage, dt);
            task.job = job;
            task.time_factor = factor;
            task.joins_last = job == JOB_FLUX || field == PSI;
            passes_add(passes, task);
        }
}

static int classical_step(Passes *passes, const Pace *pace, Drain *drain, double dt)
{
    run_job(passes, JOB_TRACE, PHI);
    run_job(passes, JOB_TRACE, PSI);
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        double time = pace->state->clock.time + classical[stage].time * dt, factor = factor_at(pace, time);
        enter_moment(passes, pace, drain,
                     (Moment){.from = time, .to = time, .factor = factor, .share = classical[stage].weight * dt});
        add_classical_stage(passes, stage, dt, factor);
        if (flow_is_set_anew(passes, pace))
            passes_flush(passes);
    }
    passes_flush(passes);
    return LENGTH(classical);
}

int advance_fields(Passes *passes, const Pace *pace, const Samples *samples, Drain *drain, double dt)
{
    return takes_split_steps(&pace->state->scheme) ? split_step(passes, pace, samples, drain, dt)
                                                   : classical_step(passes, pace, drain, dt);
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
