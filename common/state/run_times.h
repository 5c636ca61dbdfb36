/* When a run starts and ends, from the user's options and the flow's file. A dataset may be null. */
#pragma once
#include "state/problem_options.h"
#include "state/state.h"

/* These have no end yet, or that of the state. */
RunTimes first_times(const ProblemOptions *options, const Dataset *dataset);
RunTimes continued_times(const State *state, const Dataset *dataset);

/* On the clock; negative if there is none. */
double choose_end(const ProblemOptions *options, const Dataset *dataset, RunTimes times);
double parse_end(const char *text, TimeScale scale, RunTimes times);
