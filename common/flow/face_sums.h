/* The flux through each face as a short sum over the samples on it. Where a flow is replaced at every step, this is
 * many times quicker than sampling each cell. */
#pragma once
#include "flow/cell_flow.h"

typedef struct FaceSums FaceSums;

/* The sampler's flow must lie on a lattice. */
FaceSums *face_sums_create(const FlowSampler *sampler);
void face_sums_free(FaceSums *sums);
/* Sets the outward flux of every face of every cell, by its left side. Walls are not closed. */
void face_sums_apply(const FaceSums *sums, const double *values, double *fluxes);
