/* The bulk cells whose phase is not the background's. Each takes its own net flux of u, which keeps mass to round-off.
 * That is the work of its owner. */
#pragma once
#include "flow/cell_flow.h"
#include "solver/band/owned_means.h"
#include "solver/parallel/partition.h"
#include "solver/parallel/submesh.h"
#include "state/bulk.h"

typedef struct BulkCells BulkCells;

typedef struct {
    const Team *team;
    const Owners *owners;
    OwnedMeans *owned;
    Submesh *submesh;
    const FlowSampler *sampler;
    const BulkRule *rule;
    Divergence divergence;
} BulkNeeds;

/* Both come after the band has taken its cells. The notices are those that this owner got. */
BulkCells *bulk_cells_create(BulkNeeds needs);
void bulk_cells_follow_band(BulkCells *bulk, const Notices *notices);
void bulk_cells_free(BulkCells *bulk);
void bulk_cells_forget_flow(BulkCells *bulk);

/* Appends the cells whose means have left the bulk value by more than the band's tolerance, and at first any that a
 * new flow has pinned. */
void bulk_cells_list_waking(BulkCells *bulk, Members *waking);
/* Collective. `weights` are the window's levels', in time. Adds to the totals what a followed flow makes or takes. */
void bulk_cells_advance(BulkCells *bulk, const Window *window, const double *weights, double *entered, double *left);
