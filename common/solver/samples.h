/* What the kernels know about the band's cells beside their fields: the geometry, and the flow's levels. */
#pragma once
#include "flow/cell_flow.h"
#include "solver/packs.h"

typedef struct Samples Samples;

/* No level is loaded yet. */
Samples *samples_create(Packs *packs, const FlowSampler *sampler);
void samples_free(Samples *samples);

/* Carries the samples to the slots that the packs have just assigned, and takes those of the fresh ones. */
void samples_follow_packs(Samples *samples);
/* Loads the levels that a window needs; returns whether any was new. */
bool samples_load(Samples *samples, const Window *window);
/* For a flow whose values have been replaced. */
void samples_forget_flow(Samples *samples);
/* Collective. Sets the band's largest of each rate, over the levels that are loaded. */
void samples_largest_rates(const Samples *samples, double *rates);
/* One rate of each cell, by position, likewise. The caller releases them. */
double *samples_cell_rates(const Samples *samples, int rate);
