/* Drops that lie so near each other that their profiles overlap, and slowly exchange phase. */
#pragma once
#include "state/state.h"

/* Names the narrowest such gap, if there is one. */
void warn_of_narrow_gaps(const State *state);
