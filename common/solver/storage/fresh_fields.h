/* phi and psi of the cells that are new to this rank's band: those that wake, and those that other ranks hand over. */
#pragma once
#include "solver/storage/batches.h"

/* Of each cell in turn, phi and then psi, `stride` values each. */
typedef struct {
    double *values;
    size_t stride;
} Arrivals;

/* Collective; call it before the band adopts the plan. `stride` is the most points of any cell. */
Arrivals hand_over_fields(const Device *device, const Team *team, const Batches *batches, const BandPlan *plan,
                          int stride);
/* Call it when the batches have followed the band. Releases the arrivals. */
void fill_fresh_fields(const Device *device, const Batches *batches, const Band *band, const BandPlan *plan,
                       const Widths *widths, Arrivals arrivals);
