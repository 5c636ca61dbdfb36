/* The Runge-Kutta scheme of advection and normal motion, which take phi and psi together. */
#pragma once
#include "solver/storage/kernel_queue.h"

enum { FIVE_STAGES = 5 };

/* The fewest substeps, at least 1, for a count that need not be whole. */
int whole_substeps(double needed);
/* Collective. Runs `opening`, which leaves the first values on the faces, and then substeps of length dt with `task`,
 * whose stages and weights it fills in. The last stage writes to the first set of face values. */
void take_five_stage_steps(KernelQueue *queue, Task opening, Task task, int substeps, double dt);
