/* Moves the interface through the fluid, at a speed that a formula or a host gives. physics/normal_motion.h has the
 * equation. */
#pragma once
#include "solver/method/step_control.h"
#include "solver/storage/kernel_queue.h"

typedef struct NormalMotion NormalMotion;

typedef struct {
    const Scheme *scheme;
    const Team *team;
    const Band *band;
    const Metrics *metrics;
    const LocalSizes *sizes;
    const Coefficients *coefficients;
    Batches *batches;
    KernelQueue *queue;
} MotionNeeds;

/* The formula may be null. */
NormalMotion *normal_motion_create(MotionNeeds needs, const char *formula);
void normal_motion_free(NormalMotion *motion);
/* Takes a speed for each cell from a supplier, in place of any formula; with none there is no motion. */
void normal_motion_set_speeds(NormalMotion *motion, Supplier speeds);
/* Call it when the band has changed. */
void normal_motion_forget_band(NormalMotion *motion);

bool normal_motion_exists(const NormalMotion *motion);
bool normal_motion_varies(const NormalMotion *motion);

/* Both are collective, and need the flow's levels to be loaded. The first gives the largest between two times. */
MotionRates normal_motion_rates(NormalMotion *motion, double from, double to);
/* Advances phi and psi, and returns the number of stages. */
int normal_motion_advance(NormalMotion *motion, double from, double dt, bool opens_register);
