/* Moves the band and its fields between the state and the solver. */
#pragma once
#include "solver/storage/batches.h"
#include "state/state.h"

/* Takes the state's point values, and leaves it no band. */
void fields_take(State *state, const Batches *batches);
/* Gives the state a copy. Ends a run in which they are not finite. */
void fields_give(State *state, const Band *band, const Batches *batches);
