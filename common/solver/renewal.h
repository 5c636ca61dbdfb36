/* Waking and resting. A cell is in the band if phi departs from the bulk value by more than the tolerance in it, or on
 * a face that it shares. The tolerance is tighter ahead of a moving interface, and the band is renewed before the
 * profile can move a few widths, so no further ring of cells is needed. */
#pragma once
#include "solver/drain.h"
#include "solver/gifts.h"
#include "solver/tally.h"

/* Collective. Sets the band that a fresh tally calls for, and the notices of the cells that wake or come to rest. The
 * latter give what is left of the profile in them to their neighbours. Returns false, and sets neither, if there are
 * none on any rank. */
bool plan_renewal(const Tally *tally, Drain *drain, const Gifts *gifts, BandPlan *plan, Notices *notices);
