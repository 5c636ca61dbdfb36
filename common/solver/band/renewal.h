/* Waking and resting. A cell is in the band if phi departs from the bulk value by more than the tolerance in it, or on
 * a face that it shares. The tolerance is tighter ahead of a moving interface, and the band is renewed before the
 * profile can move a few widths, so no further ring of cells is needed unless a step crosses several. */
#pragma once
#include "solver/band/bulk_cells.h"
#include "solver/band/redistribution.h"

/* The first rows of DIAGNOSTICS. */
typedef struct {
    double mean, flags, low, high;
    double entered, left; /* in the last step, over the reference cell's measure */
} CellDiagnostics;

typedef struct {
    Band *band;
    BulkCells *bulk;
    Redistribution *redistribution; /* which has begun */
    const BulkRule *rule;
    const Team *team;
    int order;
    Submesh *submesh;
    const int *layers; /* by position, of a deeper margin; null on all ranks if none has one */
} RenewalNeeds;

/* Collective. Sets the band that fresh diagnostics call for, and the notices of the cells that wake or come to rest.
 * The latter pass what is left of the profile in them to their neighbours. Returns false, and sets neither, if there
 * are none on any rank. */
bool plan_renewal(RenewalNeeds needs, const CellDiagnostics *cells, BandPlan *plan, Notices *notices);
