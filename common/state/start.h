/* What frpcpf-init does: it puts a problem on a mesh, or gives a state another flow or end. */
#pragma once
#include "state/problem_options.h"
#include "state/state.h"

/* Replaces any field and problem that the state has. */
void state_start(State *state, int order, int preset, Scheme scheme, ProblemOptions options);
/* Keeps the field, the clock and the history. */
void state_continue(State *state, ProblemOptions options);
