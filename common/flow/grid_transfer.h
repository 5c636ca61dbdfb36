/* Takes a flow from an input mesh to the cut grid that stands for it. */
#pragma once
#include "flow/flow.h"
#include "mesh/cut_grid.h"

typedef struct GridTransfer GridTransfer;

/* The root mean square of the speed along the boundaries that cut through the grid's cells, over the flow's top speed.
 */
double slip_at_cut_walls(const Flow *input, const CutGrid *grid);

/* Both must last as long as the result, and the flow must know its walls. If its samples lie on the input's cells, this
 * gives `layout` a lattice on the grid. */
GridTransfer *grid_transfer_create(const Flow *input, const CutGrid *grid, VelocitySamples *layout);
void grid_transfer_free(GridTransfer *transfer);

/* A level's values on that lattice. A node beyond a wall takes the value at the wall. */
void grid_transfer_samples(const GridTransfer *transfer, long level, double *values);
/* For each face of the grid, whether it is wholly open. */
const bool *grid_transfer_whole_faces(const GridTransfer *transfer);
/* A level's outward flux through each face, less what a whole face has in its own plane. */
void grid_transfer_fluxes(const GridTransfer *transfer, long level, double *fluxes);
