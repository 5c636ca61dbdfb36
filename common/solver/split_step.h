/* The step of `tuned`, in which advection and relaxation take turns. */
#pragma once
#include "solver/moment.h"
#include "solver/samples.h"

/* Returns the number of stages. */
int split_step(Passes *passes, const Pace *pace, const Samples *samples, Drain *drain, double dt);
