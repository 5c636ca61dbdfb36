/* Rebuilds a share of psi from phi: psi0, then a few steps in pseudo-time of
 *
 *     psi_tau = sgn (1 - |grad psi|) + div(nu grad psi)
 *
 * with sgn and nu found once, from psi0. */
#pragma once
#include "solver/passes.h"
#include "solver/sample_cache.h"

/* The share of psi that the schedule would have replaced now; 0 if none is due. */
double preconditioning_due(const State *state);
/* Collective. Restarts the counts by which it falls due. The cache holds one value a cell, from call to call. */
void precondition(Passes *passes, SampleCache *known_rates, double share);
