/* This rank's cells that hold point values, and what it knows of the cells round them. A `position` is an index into
 * the band. Only the files of this folder change a cell's mean. */
#pragma once
#include "solver/band/owned_means.h"
#include "solver/parallel/partition.h"
#include "solver/parallel/shared_faces.h"
#include "solver/parallel/submesh.h"

/* In place of a position: a bulk cell, and one in another rank's part of the band. */
enum { BULK = -1, REMOTE = -2 };

/* A light loop over fewer band cells than this is not worth a thread. */
enum { LEAST_LIGHT_CELLS = 256 };

/* Others may read this. Its arrays are valid until the band adopts another plan. */
typedef struct {
    const Mesh *mesh; /* the submesh */
    int count;
    double points;                  /* on all ranks */
    const int32_t *cells, *numbers; /* by position; the numbers ascend */
    const int32_t *bounds;          /* of the ranks' numbers */
    SharedFaces shared;
    /* By cell, for the band's cells and their neighbours. A bulk cell's mean tells only its phase. */
    const int32_t *positions;
    const double *means;
} Band;

/* Collective. The band is empty until it adopts a plan. */
Band *band_create(Submesh *submesh, OwnedMeans *owned, const Team *team);
void band_free(Band *band);

/* All three are collective. The first plan is that of a state: its cells' numbers as this rank read them. */
BandPlan band_first_plan(Band *band, const int32_t *numbers, int count, int order);
/* The owners must know of the plan's cells that wake or come to rest. */
void band_adopt(Band *band, const BandPlan *plan);
/* Brings the stored means up to date. */
void band_store_means(Band *band);

/* Any thread may call it. */
void band_set_mean(Band *band, int position, double mean);
/* Collective. Learns the means beyond the shared faces. */
void band_learn_remote_means(Band *band);

int band_number_of(const Band *band, int cell);
/* The place among the shared faces. */
int band_find_shared(const Band *band, int position, int face);

static inline int band_neighbour(const Band *band, int position, int face)
{
    return band->mesh->neighbours[face_index(band->mesh, band->cells[position], face)];
}
