/* Moves phi and psi between the state and the packs. */
#pragma once
#include "solver/passes.h"

/* Forms the traces of both. */
void fields_trace(const Passes *passes);
/* Takes the state's point values, and leaves it none. */
void fields_take(const Passes *passes);
/* Gives the state a copy. Ends a run in which they are not finite. */
void fields_give(Packs *packs);
void fields_drop(State *state);
