#include "solver/moment.h"

void enter_moment(const Passes *passes, const Pace *pace, Drain *drain, Moment moment)
{
    Task blend = task_for(passes, JOB_BLEND, PHI);
    double weights[FLOW_LEVELS];
    window_weights(&pace->window, moment.from, moment.to, blend.level_weights);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        weights[slot] = blend.level_weights[slot] * moment.factor * moment.share;
    if (flow_has_levels(pace->flow))
        run_task(passes, &blend);
    inflow_place(passes->links->inflow, (moment.from + moment.to) / 2);
    drain_cells(drain, &pace->window, weights, &passes->links->packs->band->state->clock);
}
