/* Single precision rounds every value at every stage, which makes or destroys about 3e-9 of the phase in a step. The
 * sum of that is known exactly, and is given back by shifting the whole profile along its normal. */
#pragma once
#include "solver/band/band.h"

/* In widths, or as a fraction of what has crossed the boundary. More than this is no rounding, and is left to be seen.
 */
static const double MOST_ROUNDING = 1e-4;

/* Collective. The shift in widths that adds this volume to the band; zero if it would be too large. */
double rounding_shift(const Band *band, const Team *team, double lacking);
/* Shifts the band's means. Returns what each cell has gained, over the reference cell's measure, for the caller to
 * release. Its point values still lack that. */
double *shift_band_means(Band *band, double shift);
