/* Which cells hold point values, and which rank owns each. The list itself is the state's, which this keeps up to
 * date. Every rank knows all of it. */
#pragma once
#include "state/state.h"

enum { RESTING = -1 };

typedef LIST(int32_t) CellList;

typedef struct {
    State *state;
    const Team *team;
    int32_t *positions; /* of each mesh cell in the band, or RESTING */
    int *firsts;        /* each rank's first position, and then the count */
    double points;      /* on all ranks */
} Band;

/* A band that is about to replace the present one. */
typedef struct {
    int32_t *cells; /* ascending */
    int count, *firsts;
} BandPlan;

/* The state's band, in the shares in which it was read. */
Band band_create(State *state, const Team *team);
void band_free(Band *band);

/* Shares out the cells, and takes them over. */
BandPlan band_plan(const Band *band, int32_t *cells, int count);
bool band_differs_from(const Band *band, const BandPlan *plan);
void band_plan_free(BandPlan *plan);
/* Takes over the plan's lists. */
void band_adopt(Band *band, const BandPlan *plan);

int band_rank_of(const Band *band, int position);

static inline int own_first(const Band *band)
{
    return band->firsts[band->team->rank];
}

static inline int own_end(const Band *band)
{
    return band->firsts[band->team->rank + 1];
}

static inline bool is_own(const Band *band, int position)
{
    return position >= own_first(band) && position < own_end(band);
}
