/* Results are given on the user's own cells, also where the interface was carried on a cut grid. */
#pragma once
#include "state/state.h"

/* Moves a state that has a grid to its input mesh, with the same volume of phase. A flow from a file keeps just
 * its present velocity, so the state is fit to be shown, or to go on in another flow. */
void state_move_to_input(State *state);
