/* Where cells rest. Each rank is the home of an equal share of the mesh's numbers, which never changes. It keeps
 * their means, and knows which of them are in the band. */
#pragma once
#include "base/exact_sum.h"
#include "solver/pool.h"

typedef struct {
    const Team *team;
    int first, count, total;
    double *means; /* those of band cells may be out of date */
    bool *awake;
    double *volumes; /* null unless they need nodes that the stored mesh lacks */
    State stored;    /* its arrays start at this number: */
    int stored_first;
} Home;

/* How a cell now is. */
typedef struct {
    int32_t number;
    int32_t awake; /* a flag, as wide as leaves no padding */
    double mean;
} Notice;

typedef LIST(Notice) Notices;

/* Collective. No cell is awake yet. */
Home home_create(const Pool *pool, const Team *team);
void home_free(Home *home);

/* All of these are collective. The first returns the notices that this rank got, in the order of their numbers, which
 * must ascend from rank to rank. A waking cell keeps its mean. */
Notices home_tell(Home *home, const Notice *notices, size_t count);
Notice *home_ask(const Home *home, const int32_t *numbers, size_t count);
/* Takes the means of this rank's band cells, and brings all the stored state's means up to date. */
void home_store_means(Home *home, const Notice *band, size_t count);

/* For a cell of this home. */
double home_volume(const Home *home, int number);
bool home_cell_is_pinned(const Home *home, int number);
/* Adds the phase in the resting cells, and widens the extremes by their means. */
void home_survey(const Home *home, ExactSum *volume, double *low, double *high);
