/* Phase that the host moves between neighbouring band cells. All that moves in a round is sent before any of it is
 * delivered, so the result depends on no order. */
#pragma once
#include "solver/band/band.h"

typedef struct Redistribution Redistribution;

/* Nothing is moved through the flow's walls. */
Redistribution *redistribution_create(Band *band, const Flow *flow, const Team *team);
void redistribution_free(Redistribution *r);

/* A number for each face of each band cell, whose rows are `stride` apart. */
typedef struct {
    double *rows;
    size_t stride;
} FaceTotals;

/* Starts some rounds. What leaves through each face is added to the totals, unless they have no rows. */
void redistribution_begin(Redistribution *r, FaceTotals through);
/* The band cell beyond a face, or -1 if there is none or the face is a wall. */
int redistribution_neighbour(const Redistribution *r, int position, int face);
/* Threads may send from different cells at once. */
void redistribution_send(Redistribution *r, int position, int face, double mass);
/* Collective. Ends a round, and changes the means of this rank's cells. */
void redistribution_deliver(Redistribution *r);
/* By position: all that each cell has gained, over the reference cell's measure. Its point values still lack that. */
const double *redistribution_gains(const Redistribution *r);
