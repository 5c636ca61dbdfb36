/* The means of the cells that this rank owns, and which of those cells are in the band. Ranks learn of cells outside
 * their own part of the band from here. */
#pragma once
#include "base/exact_sum.h"
#include "solver/parallel/owners.h"

typedef struct OwnedMeans OwnedMeans;

/* How a cell now is. */
typedef struct {
    int32_t number;
    int32_t awake; /* in the band: a flag, as wide as leaves no padding */
    double mean;
} Notice;

typedef LIST(Notice) Notices;

/* Works in the array of means that was read with the mesh. No cell is awake yet. */
OwnedMeans *owned_means_create(const Owners *owners, const Team *team, double *stored);
void owned_means_free(OwnedMeans *owned);

/* By place among the owned cells. The means of band cells may be out of date. */
const double *owned_means(const OwnedMeans *owned);
const bool *owned_awake(const OwnedMeans *owned);

/* All three are collective. The first returns the notices that this rank got, in the order of their numbers, which must
 * ascend from rank to rank. A waking cell keeps its mean. */
Notices owned_means_tell(OwnedMeans *owned, const Notice *notices, size_t count);
Notice *owned_means_ask(const OwnedMeans *owned, const int32_t *numbers, size_t count);
/* Takes the means of this rank's band cells, and brings the whole stored array up to date. */
void owned_means_store(OwnedMeans *owned, const Notice *band, size_t count);

/* For a step that is thrown away. Restoring releases the copy. */
double *owned_means_copy(const OwnedMeans *owned);
void owned_means_restore(OwnedMeans *owned, double *copy);

/* Adds the phase in the bulk cells, and widens the extremes by their means. */
void owned_means_sum_bulk(const OwnedMeans *owned, ExactSum *volume, double *low, double *high);

/* For the band's other files alone. */
double *owned_means_to_write(OwnedMeans *owned);
