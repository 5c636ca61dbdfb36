/* The step of `tuned`, in which advection and relaxation take turns. */
#pragma once
#include "solver/method/substep.h"

/* Collective. Advances phi, psi and the bulk cells from the clock's time, and returns the number of stages. */
int split_step(const Stepping *s, double dt);
