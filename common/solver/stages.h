/* The Runge-Kutta stages of one step. */
#pragma once
#include "solver/drain.h"
#include "solver/passes.h"
#include "solver/samples.h"
#include "solver/time_step.h"

/* Reserves the arrays that the stages work in, after the packs have moved. */
void stages_reserve(Packs *packs);
/* Advances phi, psi and the resting cells from the state's time, and returns the number of stages. phi must then be
 * limited. */
int advance_fields(Passes *passes, const Pace *pace, const Samples *samples, Drain *drain, double dt);
/* One classical RK4 step of the preconditioning equation. */
void advance_redistancing(Passes *passes, double step);
