/* Ends a step: brings phi back within its bounds, and leaves its traces. */
#pragma once
#include "flow/flow.h"
#include "solver/passes.h"

/* Collective. No mass is moved through the flow's walls. */
void limit_phase(const Passes *passes, const Flow *flow);
