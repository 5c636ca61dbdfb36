/* Waking and resting. A cell is in the band if phi departs from the bulk value by more than the
 * tolerance in it, or on a face that it shares. The band is renewed before the profile can move a few widths, so
 * the tolerance itself is the safety margin and no further ring of cells is needed. */
#pragma once
#include "solver/full_cells.h"
#include "solver/tally.h"

/* The band that a fresh tally calls for. */
BandPlan plan_renewal(const Band *band, const Tally *tally, const FullCells *full);
