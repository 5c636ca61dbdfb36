/* This rank's cells that hold point values, and what it knows of the cells round them: whether each is in the band,
 * and in the state's means, at least its phase. */
#pragma once
#include "solver/home.h"
#include "solver/partition.h"

enum { RESTING = -1, REMOTE = -2 };

/* A face between one of this rank's cells and another rank's. Both list theirs in the same order. */
typedef struct {
    int rank;
    int64_t key; /* the trailing side's number and face */
    int position, face;
} SharedFace;

typedef struct {
    State *state;
    const Team *team;
    Pool *pool;
    const Home *home;
    int count;
    int32_t *cells, *numbers; /* by position; the numbers ascend */
    int32_t *bounds;          /* of the ranks' numbers */
    double points;            /* on all ranks */
    LIST(SharedFace) shared;
    size_t *shared_starts; /* of each rank's */

    /* By cell: its position, RESTING or REMOTE; and the last age at which it was in or beside this rank's band. */
    int32_t *positions;
    uint32_t *seen, age;
    int known_cells;
} Band;

/* Collective. The state's band, as it was read. Gives the plan that it follows. */
Band band_create(State *state, Pool *pool, Home *home, BandPlan *plan);
void band_free(Band *band);

/* Collective. The homes must know of the plan's wakings and restings. */
void band_adopt(Band *band, const BandPlan *plan);
/* Collective. Takes `width` values for each shared face, and returns the other sides', for the caller to release. */
double *band_trade(const Band *band, const double *values, int width);
/* The place among the shared faces. */
int band_find_shared(const Band *band, int position, int face);

static inline int band_number_of(const Band *band, int cell)
{
    const int32_t *numbers = pool_numbers(band->pool);
    return numbers ? numbers[cell] : cell;
}

static inline int band_neighbour(const Band *band, int position, int face)
{
    return band->state->mesh.neighbours[face_index(&band->state->mesh, band->cells[position], face)];
}
