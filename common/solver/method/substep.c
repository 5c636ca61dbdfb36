#include "solver/method/substep.h"

void blend_levels(const KernelQueue *queue, const Flow *flow, const double *weights, BlendedRows rows)
{
    Task task = queue_task(queue, JOB_BLEND, 0);
    task.blend.rows = rows;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        task.blend.level_weights[slot] = weights[slot];
    if (flow_has_levels(flow))
        queue_run(queue, task);
}

void enter_substep(const Stepping *s, Substep substep)
{
    const StepControl *control = s->control;
    double weights[FLOW_LEVELS];
    window_weights(&control->window, substep.from, substep.to, weights);
    blend_levels(s->queue, control->flow, weights, substep.only_advects ? BLEND_VELOCITY : BLEND_ALL);
    inflow_place(s->inflow, (substep.from + substep.to) / 2);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        weights[slot] = weights[slot] * substep.factor * substep.weight;
    bulk_cells_advance(s->bulk, &control->window, weights, &s->clock->entered, &s->clock->left);
}

bool flow_is_set_anew(const Stepping *s)
{
    const StepControl *control = s->control;
    return flow_has_levels(control->flow) || inflow_varies(s->inflow);
}
