/* Samples a flow ahead of a run, for its top speed and for how it changes in time. */
#pragma once
#include "flow/flow.h"

/* Replaces the definition's survey by one from `start` to `until`. If that is not later, it goes on for the time that
 * the flow takes to cross the mesh. Refuses a velocity that is not finite. The flow must be the definition's. */
void survey_flow(FlowDefinition *definition, const Flow *flow, double start, double until);
/* The fraction by which a flow that is taken as it is would change volumes over the survey. Warns if that is large. */
double survey_divergence(const Flow *flow);
