/* Phase that the host moves between neighbouring band cells. The gifts of a round are all planned before any is
 * delivered, so the result depends on no order. */
#pragma once
#include "flow/flow.h"
#include "solver/packs.h"

typedef struct {
    const Band *band;
    const Flow *flow;
    double (*outgoing)[MOST_FACES]; /* by position: the mass through each face in this round */
    bool *touched;                  /* by position: gives or may receive in this round */
    double *spills;                 /* by position: all that it has gained, over the reference cell's measure */
    double *through;
} Gifts;

/* What leaves through each face of the state's mesh is added to `through`, unless that is null. */
Gifts gifts_create(const Band *band, const Flow *flow, double *through);
/* The band cell beyond a face, or -1 if there is none or the flow has a wall there. */
int gifts_neighbour(const Gifts *gifts, int position, int face);
void gifts_give(const Gifts *gifts, int position, int face, double mass);
/* Collective. Ends a round, and changes the state's means of this rank's cells. */
void gifts_deliver(const Gifts *gifts);
/* Leaves each cell's gain in TALLY_SPILL, for a job to add to phi, and frees the gifts. */
void gifts_finish(Gifts *gifts, Packs *packs);
