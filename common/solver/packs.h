/* Where the values of this rank's band cells live: in dense blocks of like cells, in the back end's memory. */
#pragma once
#include "solver/band.h"
#include "solver/device.h"

enum { PACK_COUNT = 2 * KIND_COUNT, NO_SLOT = -1 };

/* The cells of one kind, straight or curved, in Hilbert order. */
typedef struct {
    Group group;
    CellList positions; /* by slot */
    CellList origins;   /* each slot's slot before the last move, or NO_SLOT; padded to whole blocks */
    CellList fresh;     /* the slots of the cells that had none */
    Buffer arrays[ARRAY_COUNT], constants;
} Pack;

typedef struct {
    int32_t pack, slot;
} Seat;

typedef struct {
    const Device *device;
    const Band *band;
    const Metrics *metrics;
    Pack all[PACK_COUNT];
    Seat *seats;            /* by position */
    LIST(int64_t) elements; /* scratch, as are the values */
    LIST(double) values;
} Packs;

#define FOR_USED_PACKS(pack, packs)                                                 \
    for (__auto_type pack = (packs)->all; pack < (packs)->all + PACK_COUNT; pack++) \
        if (pack->group.blocks)

/* Every slot is fresh, and its phi and psi are not set. */
Packs *packs_create(const Device *device, const Band *band, const Metrics *metrics, const BandPlan *plan);
void packs_free(Packs *packs);

/* Collective; call it before the band adopts the plan. Returns phi and psi of the cells that other ranks hand over. */
double *packs_hand_over(const Packs *packs, const BandPlan *plan);
/* Call it afterwards, with those values, which it releases. Keeps, wakes and drops cells, with their phi and psi. Any
 * other array that must last is then carried by pack_carry. */
void packs_follow_band(Packs *packs, const BandPlan *plan, double *arrivals);
/* Moves an array's rows to their new slots. `spare` is idle between steps, and must be reserved again before use. */
void pack_carry(const Device *device, Pack *pack, Array array, Array spare);
void pack_reserve(const Device *device, Pack *pack, Array array);
/* In every pack that has cells. */
void packs_reserve(Packs *packs, Array array);
/* Frees all arrays but phi and psi. */
void packs_keep_only_fields(Packs *packs);

/* Some rows of an array, on the host: values[i * stride + k] is row first + k of this rank's i-th band cell. */
typedef struct {
    Array array;
    int first, count; /* a count of zero means all */
    double *values;
    int stride;
} Rows;

void packs_get(Packs *packs, Rows rows);
void packs_put(Packs *packs, Rows rows);
