/* Classical RK4, as in the paper, which forms the normals anew at every stage. */
#pragma once
#include "solver/method/substep.h"

/* Both are collective. This advances phi, psi and the bulk cells from the clock's time, and returns the number of
 * stages. */
int classical_step(const Stepping *s, double dt);
/* One step of redistancing, in pseudo-time. */
void classical_redistancing_step(KernelQueue *queue, double penalty, bool wets_walls, double step);
