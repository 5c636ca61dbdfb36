/* Preconditioning: resets a fraction of psi to psi0, and redistances it for a few steps in pseudo-time.
 * physics/redistancing.h has the equation, whose sign and viscosity are found once. */
#pragma once
#include "solver/storage/kernel_queue.h"
#include "solver/storage/sample_cache.h"
#include "state/state.h"

typedef struct {
    const Team *team;
    const Band *band;
    const Metrics *metrics;
    const LocalSizes *sizes;
    Batches *batches;
    KernelQueue *queue;
    SampleCache *known_rates; /* one value a cell, from call to call */
    Supplier contact_angles;  /* by face of a cell, in radians; none for right angles */
} RedistancingNeeds;

/* The fraction of psi that the schedule would have replaced now; 0 if none is due. */
double preconditioning_due(const State *state);
/* Collective. Restarts the clock's counts by which it falls due. */
void precondition(const RedistancingNeeds *with, State *state, double fraction);
