/* What frpcpf-init does: it puts a problem on a mesh, or gives a state another flow or end. */
#pragma once
#include "mesh/share.h"
#include "state/problem_options.h"
#include "state/state.h"

/* Replaces any field and problem that the state has. */
void state_start(State *state, int order, int preset, Scheme scheme, ProblemOptions options);
/* Collective. The same with no flow. The state borrows the share's mesh, and its band has the share's own cells. */
State *state_start_at_rest(const MeshShare *share, int order, int preset, Scheme scheme, ProblemOptions options);
/* Keeps the field, the clock and the history. */
void state_continue(State *state, ProblemOptions options);
/* Makes the flow ready for a run to a later time than it was surveyed for. The mesh must be whole. */
void state_extend_flow(State *state, double start, double until);
