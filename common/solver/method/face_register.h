/* What has crossed the faces of the band's cells, for a host that must move other things with the phase. */
#pragma once
#include "solver/band/redistribution.h"
#include "solver/storage/batches.h"

/* In a time T since the register was opened, the phase that has left by a face is the sum of its entries' `through`,
 * plus the flow's flux there times (b T + the sum of their `full_time`). b is the bulk value of the cell's last mean.
 */
typedef struct {
    int32_t number;
    double through[MOST_FACES], full_time[MOST_FACES];
} FaceEntry;

typedef struct {
    /* Collective. The entries' numbers ascend from rank to rank. */
    void (*take)(void *context, const FaceEntry *entries, size_t count);
    void *context;
} FaceReceiver;

typedef struct {
    FaceReceiver receiver; /* none unless a register is kept */
    const Band *band;
    FaceEntry *entries; /* by position */
    double time;
} FaceRegister;

void face_register_open(FaceRegister *faces, const Band *band, FaceReceiver receiver);
void face_register_free(FaceRegister *faces);
/* Adds a step that has just been taken. */
void face_register_add_step(FaceRegister *faces, const Batches *batches, double dt);
/* Where a redistribution is to add what it moves; nowhere if no register is kept. */
FaceTotals face_register_totals(const FaceRegister *faces);

/* These go before and after the band adopts a plan. The first is collective. */
void face_register_leave_band(FaceRegister *faces, const Notices *notices);
void face_register_follow_band(FaceRegister *faces, const BandPlan *plan);
/* Collective. Hands over the last entries, and returns T. */
double face_register_close(FaceRegister *faces);
