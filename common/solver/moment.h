/* Sets the flow for a part of a step. */
#pragma once
#include "solver/drain.h"
#include "solver/tally.h"
#include "solver/time_step.h"

typedef struct {
    double from, to, factor;
    double share; /* of the step, in time */
} Moment;

/* Makes FLOW the mean between two times, and the inflow that of their middle. The resting cells have their share. */
void enter_moment(const Passes *passes, const Pace *pace, Drain *drain, Moment moment);
/* Whether moments differ by more than their factors, so that no task may wait from one into the next. */
bool flow_is_set_anew(const Passes *passes, const Pace *pace);

Heading heading_at(const Pace *pace, double time);
/* Makes FLOW that of a heading, for a tally. */
void take_heading(const Passes *passes, const Pace *pace, Heading heading);
