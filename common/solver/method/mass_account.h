/* The mass history, and in single precision the return of what rounding has made or destroyed since its last row. */
#pragma once
#include "solver/method/diagnostics.h"

/* Collective. Gives the point values of a band that has just been read the means that were stored with them. */
void account_meet_stored_means(Diagnostics *d);

/* The others are collective too, and need fresh diagnostics. With `mends`, the rounding is given back first. */
void account_add_record(const Diagnostics *d, bool mends);
/* Where no interface is left to take the rounding, it is counted with the phase that has crossed the boundary. */
void account_settle_at_boundary(const Diagnostics *d);
/* Brings the stored means up to date, with the rounding given back if `mends`. The second function undoes that in the
 * band, so that the run is not affected. */
void account_store_means(const Diagnostics *d, bool mends);
void account_restore_means(const Diagnostics *d);
