/* How ranks share the band. */
#pragma once
#include "state/state.h"

/* Rank r owns band cells first[r] to first[r + 1] - 1: ranges of the Hilbert curve with equal numbers of points. */
void partition_band(const State *state, const int32_t *cells, int count, int ranks, int *first);
int band_owner(const int *first, int ranks, int position);
