/* Waking and resting. A cell is in the band if phi departs from the bulk value by more than the
 * tolerance in it, or on a face that it shares. The band is renewed before the profile can move a few widths, so
 * the tolerance itself is the safety margin and no further ring of cells is needed. */
#pragma once
#include "solver/drain.h"
#include "solver/tally.h"

/* Collective. Sets the band that a fresh tally calls for, and the notices of the cells that wake or come to rest.
 * Returns false, and sets neither, if there are none on any rank. */
bool plan_renewal(const Band *band, const Tally *tally, Drain *drain, BandPlan *plan, Notices *notices);
