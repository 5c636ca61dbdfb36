/* A stage has the form u = u0 + fraction * dt * f(u), and adds to a running sum. */
#include "solver/method/classical_step.h"

static const struct {
    double time, fraction, weight; /* the Butcher tableau */
    double sum_weight;             /* weight / fraction */
} classical[] = {
    {0, 0.5, 1.0 / 6, 1.0 / 3}, {0.5, 0.5, 1.0 / 3, 2.0 / 3}, {0.5, 1, 1.0 / 3, 1.0 / 3}, {1, 1.0 / 6, 1.0 / 6, 0}};

static Task classical_stage(const KernelQueue *queue, Equation equation, int stage, double dt, double factor)
{
    Array field = equation == PHASE_FIELD ? PHI : PSI, work = PHI_WORK + field, sum = PHI_SUM + field;
    bool last = stage == LENGTH(classical) - 1;
    Task task = queue_flux_task(queue, equation, field, factor);
    FluxTask *flux = &task.flux;
    flux->stage = (Stage){.from = stage ? work : field,
                          .to = last ? field : work,
                          .base = last ? sum : field,
                          .step = classical[stage].fraction * dt};
    flux->sum = last ? NO_ARRAY : sum;
    flux->sum_from = stage ? sum : field;
    flux->sum_weight = classical[stage].sum_weight;
    flux->skips_traces = last && field == PHI;
    return task;
}

/* The halves of the two fields' stages go side by side, so that a block can take several at once. */
static void add_stage(const Stepping *s, int stage, double dt, double factor)
{
    Array last_field = s->scheme->psi ? PSI : PHI;
    queue_add(s->queue,
              queue_field_task(s->queue, JOB_COMPRESSION, stage ? PHI_WORK + last_field : last_field, factor));
    for (Job job = JOB_FLUX; job <= JOB_UPDATE; job++)
        for (Array field = PHI; field <= last_field; field++) {
            Task task = classical_stage(s->queue, field == PHI ? PHASE_FIELD : ADVECTION, stage, dt, factor);
            task.job = job;
            task.joins_last = job == JOB_FLUX || field == PSI;
            task.flux.registration = (Registration){.weight = classical[stage].weight * dt,
                                                    .opens = s->opens_register && !stage,
                                                    .all_faces = s->registers_faces};
            queue_add(s->queue, task);
        }
}

int classical_step(const Stepping *s, double dt)
{
    for (Array field = PHI; field <= PSI; field++)
        queue_run(s->queue, queue_field_task(s->queue, JOB_TRACE, field, 0));
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        double time = s->clock->time + classical[stage].time * dt, factor = factor_at(s->control, time);
        enter_substep(s, (Substep){.from = time, .to = time, .factor = factor, .weight = classical[stage].weight * dt});
        add_stage(s, stage, dt, factor);
        if (flow_is_set_anew(s))
            queue_flush(s->queue);
    }
    queue_flush(s->queue);
    return LENGTH(classical);
}

void classical_redistancing_step(KernelQueue *queue, double penalty, bool wets_walls, double step)
{
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        Task task = classical_stage(queue, REDISTANCING, stage, step, 0);
        task.physics.penalty = penalty;
        task.flux.wets_walls = wets_walls;
        queue_add_stage(queue, task);
    }
    queue_flush(queue);
}
