#include "solver/moment.h"

static void blend_levels(const Passes *passes, const Pace *pace, const double *weights)
{
    Task blend = task_for(passes, JOB_BLEND, PHI);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        blend.level_weights[slot] = weights[slot];
    if (flow_has_levels(pace->flow))
        run_task(passes, &blend);
}

void enter_moment(const Passes *passes, const Pace *pace, Drain *drain, Moment moment)
{
    double weights[FLOW_LEVELS];
    window_weights(&pace->window, moment.from, moment.to, weights);
    blend_levels(passes, pace, weights);
    inflow_place(passes->links->inflow, (moment.from + moment.to) / 2);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        weights[slot] = weights[slot] * moment.factor * moment.share;
    drain_cells(drain, &pace->window, weights, &passes->links->packs->band->state->clock);
}

bool flow_is_set_anew(const Passes *passes, const Pace *pace)
{
    return flow_has_levels(pace->flow) || inflow_varies(passes->links->inflow);
}

Heading heading_at(const Pace *pace, double time)
{
    Heading heading = {0};
    if (pace->state->scheme.band > 0) {
        heading.sign = factor_at(pace, time) < 0 ? -1 : 1;
        window_weights(&pace->window, time, time, heading.level_weights);
    }
    return heading;
}

void take_heading(const Passes *passes, const Pace *pace, Heading heading)
{
    if (heading.sign != 0)
        blend_levels(passes, pace, heading.level_weights);
}
