/* The step of `tuned`, in which advection and relaxation take turns. */
#pragma once
#include "solver/moment.h"

/* Returns the number of stages. */
int split_step(Passes *passes, const Pace *pace, Drain *drain, double dt);
