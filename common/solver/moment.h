/* Sets the flow for a part of a step. */
#pragma once
#include "solver/drain.h"
#include "solver/passes.h"
#include "solver/time_step.h"

typedef struct {
    double from, to, factor;
    double share; /* of the step, in time */
} Moment;

/* Makes FLOW the mean between two times, and the inflow that of their middle. The resting cells have their share. */
void enter_moment(const Passes *passes, const Pace *pace, Drain *drain, Moment moment);
