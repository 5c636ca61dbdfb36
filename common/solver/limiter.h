/* The kernels' limiter keeps a cell's mean, so it cannot help where the mean itself is out of bounds, which happens
 * where the interface is far from resolved. Such a cell passes its excess to its neighbours in the band. */
#pragma once
#include "flow/flow.h"
#include "solver/tally.h"

/* Collective; follows JOB_FINISH, and keeps its tally fresh. No mass is moved through the flow's walls. What leaves
 * through each face of the state's mesh is added to `through`, unless that is null. */
void settle_means(Tally *tally, const Passes *passes, const Flow *flow, double *through);
