/* Time stepping. Every stage has the form  u = u0 + fraction * dt * f(u),  which needs one spare array.
 *
 * Classical RK4 adds a running sum, and forms the normals anew at every stage, as the paper does.
 *
 * The long scheme has six stages and is third order on linear problems. Its other three coefficients maximise the
 * step for this spectrum (pipelines/design/long_steps.py), which gives over twice RK4's reach per stage. psi does
 * not depend on phi, so it goes first; its last stage starts from its mean over the step, and the normals formed
 * from that serve all of phi's stages. The velocity is likewise its mean over the step. */
#include "solver/internal.h"

static const double long_fractions[] = {0.03759367, 0.09795654, 0.19533581, 1.0 / 3, 0.5, 1};

static const struct {
    double time, fraction, weight; /* the Butcher tableau */
    double sum_weight;             /* weight / fraction */
} classical[] = {
    {0, 0.5, 1.0 / 6, 1.0 / 3}, {0.5, 0.5, 1.0 / 3, 2.0 / 3}, {0.5, 1, 1.0 / 3, 1.0 / 3}, {1, 1.0 / 6, 1.0 / 6, 0}};

Task task_for(const Solver *s, Job job, Array field)
{
    Physics physics = s->physics;
    physics.mobility_floor *= share_at_rest(s);
    return (Task){job,
                  field == PHI ? PHASE_FIELD : ADVECTION,
                  field,
                  field,
                  field,
                  NO_ARRAY,
                  NO_ARRAY,
                  .physics = physics,
                  .traces = s->traces[field].memory,
                  .fluxes = s->fluxes.memory,
                  .inflow = s->inflow.store.memory,
                  .matches = s->matches.memory};
}

static void run_blocks(const Solver *s, const Task *task, bool inner, bool remote)
{
    for (const Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++) {
        int first = inner ? 0 : pack->inner_blocks, end = remote ? pack->group.blocks : pack->inner_blocks;
        if (pack->group.blocks && end > first)
            s->backend->run(&pack->group, task, first, end - first);
    }
}

void run_everywhere(Solver *s, const Task *task)
{
    run_blocks(s, task, true, true);
}

/* The blocks that need no other rank run while the halo travels. */
static void run_with_halo(Solver *s, const Task *task, void *array, const Halo *sending, const Halo *receiving)
{
    if (s->team->size == 1) {
        run_everywhere(s, task);
        return;
    }
    size_t rows = (size_t)s->face_rows;
    s->outgoing.count = s->incoming.count = 0;
    RESERVE(s->outgoing, sending->faces.count * rows);
    RESERVE(s->incoming, receiving->faces.count * rows);
    s->backend->get(array, sending->own.items, sending->faces.count, s->face_rows, s->outgoing.items);
    s->team->start_exchange(&(Exchange){sending->starts, receiving->starts, s->outgoing.items, s->incoming.items});
    run_blocks(s, task, true, false);
    s->team->finish_exchange();
    s->backend->put(array, receiving->ghost.items, receiving->faces.count, s->face_rows, s->incoming.items);
    run_blocks(s, task, false, true);
}

void run_with_traces(Solver *s, const Task *task)
{
    run_with_halo(s, task, task->traces, &s->halo[TRAILS], &s->halo[LEADS]);
}

/* Passes that follow one another with nothing between them, which a back end may therefore interleave. */
typedef struct {
    Task tasks[MOST_PASSES];
    int count;
} Passes;

static void add_drift(const Solver *s, Passes *passes, Array field, Array values, double factor)
{
    Task task = task_for(s, JOB_DRIFT, field);
    task.from = values;
    task.time_factor = factor;
    passes->tasks[passes->count++] = task;
}

/* Leaves the list empty. */
static void run_passes(Solver *s, Passes *passes)
{
    for (const Pack *pack = s->packs; pack < s->packs + PACK_COUNT && s->backend->run_ahead; pack++)
        if (pack->group.blocks && passes->count)
            s->backend->run_ahead(&pack->group, passes->tasks, passes->count);
    for (int k = 0; k < passes->count; k++) {
        Task *task = &passes->tasks[k];
        task->pass = k + 1;
        if (task->job == JOB_UPDATE)
            run_with_halo(s, task, task->fluxes, &s->halo[LEADS], &s->halo[TRAILS]);
        else
            run_with_traces(s, task);
    }
    passes->count = 0;
}

/* Each pass leans on one more layer of neighbours, so a longer run leaves too little of a tile ready. */
static void add_stage(Solver *s, Passes *passes, Task task)
{
    enum { PASSES_TOGETHER = 4 };
    task.job = JOB_FLUX;
    passes->tasks[passes->count++] = task;
    task.job = JOB_UPDATE;
    passes->tasks[passes->count++] = task;
    if (passes->count >= PASSES_TOGETHER)
        run_passes(s, passes);
}

void trace_fields(Solver *s)
{
    for (Array field = PHI; field <= PSI; field++) {
        Task task = task_for(s, JOB_TRACE, field);
        run_everywhere(s, &task);
    }
}

/* Makes FLOW the mean between two times, and the inflow that of their middle. The resting cells have their share of
 * the step. */
static void enter_time(Solver *s, double from, double to, double factor, double share)
{
    Task blend = task_for(s, JOB_BLEND, PHI);
    double weights[FLOW_LEVELS], time = (from + to) / 2;
    window_weights(&s->window, from, to, blend.level_weights);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        weights[slot] = blend.level_weights[slot] * factor * share;
    if (flow_has_levels(&s->flow))
        run_everywhere(s, &blend);
    place_inflow(s, time);
    drain_full_cells(s, weights);
}

static void long_step(Solver *s, double dt)
{
    double t = s->state->clock.time, factor = flow_mean_factor(&s->flow, t, t + dt);
    enter_time(s, t, t + dt, factor, dt);
    Passes passes = {0};
    for (int field = PSI; field >= PHI; field--)
        for (int stage = 0; stage < LENGTH(long_fractions); stage++) {
            bool last = stage == LENGTH(long_fractions) - 1;
            if (last && field == PSI)
                add_drift(s, &passes, PSI, PHI_WORK, factor);
            Task task = task_for(s, JOB_FLUX, (Array)field);
            task.from = stage ? PHI_WORK : task.base;
            task.to = last ? task.base : PHI_WORK;
            task.step = long_fractions[stage] * dt;
            task.time_factor = factor;
            task.booking_weight = last ? dt : 0;
            task.opens_booking = task.skips_traces = last && field == PHI;
            add_stage(s, &passes, task);
        }
    run_passes(s, &passes);
    s->effort.point_stages += s->band_points * LENGTH(long_fractions);
}

static Task classical_stage(const Solver *s, Array field, int stage, double dt)
{
    Array work = field == PSI && !s->fast ? PSI_WORK : PHI_WORK, sum = field == PHI ? PHI_SUM : PSI_SUM;
    bool last = stage == LENGTH(classical) - 1;
    Task task = task_for(s, JOB_FLUX, field);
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

static void classical_step(Solver *s, double dt)
{
    bool has_psi = s->state->scheme.psi != 0;
    Passes passes = {0};
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        double time = s->state->clock.time + classical[stage].time * dt, factor = factor_at(s, time);
        enter_time(s, time, time, factor, classical[stage].weight * dt);
        Task phi = classical_stage(s, PHI, stage, dt), psi = classical_stage(s, PSI, stage, dt);
        phi.time_factor = psi.time_factor = factor;
        add_drift(s, &passes, has_psi ? PSI : PHI, has_psi ? psi.from : phi.from, factor);
        if (has_psi)
            add_stage(s, &passes, psi);
        add_stage(s, &passes, phi);
        run_passes(s, &passes);
    }
    s->effort.point_stages += s->band_points * LENGTH(classical);
}

/* Summed in the band's order on every rank, so that the totals do not depend on the partition. */
static void book_crossings(Solver *s)
{
    size_t total;
    double *own = NEW(double, 2 * s->rim.count), *values = NEW(double, 2 * s->rim.count);
    for (int index = 0; index < PACK_COUNT; index++) {
        s->elements.count = 0;
        for (size_t k = 0; k < s->rim.count && s->packs[index].group.blocks; k++) {
            int cell = s->rim.items[k];
            if (s->pack_of[cell] - 1 == index)
                APPEND(s->elements, slot_element(s, s->slots[s->position[cell] - own_first(s)], TALLY_ROWS) +
                                        (int64_t)TALLY_ENTERED * s->backend->lanes);
        }
        if (!s->elements.count)
            continue;
        s->backend->get(s->packs[index].group.array[TALLY], s->elements.items, s->elements.count, 2, values);
        for (size_t k = 0, taken = 0; k < 2 * s->rim.count; k++)
            if (s->pack_of[s->rim.items[k / 2]] - 1 == index)
                own[k] = values[taken++] * kind_info((Kind)(index / 2))->measure;
    }
    double *all = s->team->concatenate(own, s->rim.count, 2 * sizeof(double), true, &total), entered = 0, left = 0;
    for (size_t k = 0; k < total; k++) {
        entered += all[2 * k];
        left += all[2 * k + 1];
    }
    s->state->clock.entered += entered;
    s->state->clock.left += left;
    release(own);
    release(values);
    release(all);
}

void advance_fields(Solver *s, double dt)
{
    (s->fast ? long_step : classical_step)(s, dt);
    if (s->band_touches_boundary)
        book_crossings(s);
    Task finish = task_for(s, JOB_FINISH, PHI);
    run_everywhere(s, &finish);
    if (s->state->scheme.limiter != 0)
        repair_means(s);
}

void advance_redistancing(Solver *s, double step)
{
    Passes passes = {0};
    for (int stage = 0; stage < LENGTH(classical); stage++) {
        Task task = classical_stage(s, PSI, stage, step);
        task.equation = REDISTANCING;
        task.physics.penalty = s->state->scheme.pseudo_penalty;
        add_stage(s, &passes, task);
    }
    run_passes(s, &passes);
}
