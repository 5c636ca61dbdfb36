/* The resting cells that are full of phase. Each takes its own net flux of u, which keeps mass to round-off. */
#pragma once
#include "flow/cell_flow.h"
#include "solver/band.h"

typedef struct FullCells FullCells;

FullCells *full_cells_create(const Band *band, const FlowSampler *sampler);
void full_cells_free(FullCells *full);

/* Call it just before the band adopts the plan. */
void full_cells_move(FullCells *full, const BandPlan *plan);
/* Appends those whose means have left 1 by more than the band's tolerance. */
void full_cells_list_drained(const FullCells *full, CellList *cells);
/* Collective. `weights` are each of the window's levels' share of the step, in time. */
void full_cells_drain(FullCells *full, const Window *window, const double *weights);
