/* Whether the interface is carried on the input mesh or on a cut grid, and the change from one to the other. */
#pragma once
#include "state/problem_options.h"
#include "state/state.h"

/* A grid for the state's mesh and shapes if the options call for one. Sets the state's grid lines. */
GridOffer grid_choose(State *state, const ProblemOptions *options);
/* After the flow has been prepared. Takes over the grid if there still is one, and says what was decided. */
void grid_adopt(State *state, GridOffer *offer, const ProblemOptions *options);

/* For a new flow: the grid that the state has, as it was made. The second function takes it over. */
CutGrid grid_rebuild(const State *state);
void grid_adopt_again(State *state, CutGrid *grid);

/* Whether a grid can carry a flow with this --divergence, which is negative for the default. */
bool grid_takes_divergence(const Mesh *grid, int divergence);
