/* Where the values of this rank's band cells live: in dense blocks of like cells, in the back end's memory. */
#pragma once
#include "mesh/metrics.h"
#include "solver/band/band.h"
#include "solver/parallel/device.h"

enum { BATCH_COUNT = 2 * KIND_COUNT, NO_SLOT = -1 };

/* The cells of one kind, straight or curved, in Hilbert order. */
typedef struct {
    const Element *element; /* null for a kind that the mesh lacks */
    Group group;            /* without its links */
    CellList positions;     /* by slot */
    CellList origins;       /* each slot's slot before the last move, or NO_SLOT; padded to whole blocks */
    CellList fresh;         /* the slots of the cells that had none */
    Buffer arrays[ARRAY_COUNT], constants;
} Batch;

typedef struct {
    int32_t batch, slot;
} Seat;

/* Others may read the batches and the seats, which are valid until they follow another band. */
typedef struct {
    const Device *device;
    Batch all[BATCH_COUNT];
    Seat *seats; /* by position */
} Batches;

#define FOR_USED_BATCHES(batch, batches)                                                    \
    for (__auto_type batch = (batches)->all; batch < (batches)->all + BATCH_COUNT; batch++) \
        if (batch->group.blocks)

/* All batches take `graded` and `dilates` from the layout. They are empty until they follow a band. */
Batches *batches_create(const Device *device, const Metrics *metrics, Layout layout);
void batches_free(Batches *batches);

/* Gives each cell of a band that has just adopted the plan a slot, and moves phi and psi of those that had one. Any
 * other array that must last is then moved by batches_move. */
void batches_follow_band(Batches *batches, const Band *band, const BandPlan *plan);
/* These three are for every batch that has cells. `spare` is idle between steps, and must be reserved again. */
void batches_move(Batches *batches, Array array, Array spare);
void batches_reserve(Batches *batches, Array array);
void batches_clear(Batches *batches, Array array);
/* Reserves SCRATCH where the back end needs it. */
void batches_reserve_scratch(Batches *batches);
/* Frees all arrays but phi and psi. */
void batches_keep_only_fields(Batches *batches);

/* All rows of an array, for some slots; null slots are the first `count`. */
Mapping batch_mapping(const Batch *batch, Array array, const int32_t *slots, size_t count);

/* Some rows of an array. On the host, values[i * stride + k] is row first + k of the cell at position i. */
typedef struct {
    Array array;
    int first, count; /* a count of zero means all */
    int stride;
} Rows;

void batches_get(const Batches *batches, Rows rows, double *values);
void batches_put(const Batches *batches, Rows rows, const double *values);

/* One of a cell's rows of DIAGNOSTICS. */
static inline Rows diagnostic_row(int row)
{
    return (Rows){.array = DIAGNOSTICS, .first = row, .count = 1, .stride = 1};
}
