/* Moves the band and its fields between the state and the solver. */
#pragma once
#include "solver/packs.h"

/* Takes the state's point values, and leaves it no band. */
void fields_take(Packs *packs);
/* Gives the state a copy. Ends a run in which they are not finite. */
void fields_give(Packs *packs);
void fields_drop(State *state);
/* Collective; needs a fresh tally. Brings the stored state's means up to date. */
void fields_give_means(const Band *band, Home *home);
