/* The resting cells whose phase is not the background's. Each takes its own net flux of u, which keeps mass to
 * round-off. That is the work of its home. */
#pragma once
#include "flow/cell_flow.h"
#include "solver/home.h"
#include "solver/partition.h"

typedef struct Drain Drain;

/* Both are collective, and come after the band has taken its cells. The notices are those that the home got. */
Drain *drain_create(Home *home, Pool *pool, const FlowSampler *sampler);
void drain_follow_band(Drain *drain, const Notices *notices);
void drain_free(Drain *drain);
void drain_forget_flow(Drain *drain);

/* Appends the cells whose means have left the bulk value by more than the band's tolerance, and at first any that a
 * new flow has pinned. */
void drain_list_waking(Drain *drain, Members *waking);
/* Collective. `weights` are each of the window's levels' share of the step, in time. */
void drain_cells(Drain *drain, const Window *window, const double *weights, Clock *clock);
