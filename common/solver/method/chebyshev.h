/* The first-order Runge-Kutta-Chebyshev scheme (van der Houwen and Sommeijer, 1980), whose reach grows as the square of
 * its stages. Its polynomial is T(shift + slope z) / T(shift). */
#pragma once
#include "task.h"

typedef struct {
    int stages;
    double angle, shift, slope; /* shift = cosh(angle) */
} Chebyshev;

/* The one of fewest stages. Its shift is 1 + damping(stages) / stages^2. */
Chebyshev chebyshev_reaching(double reach, double (*damping)(int stages));
/* Stages count from 1. The field is PHI or PSI. */
void chebyshev_set_stage(const Chebyshev *scheme, int stage, Array field, double dt, FluxTask *flux);
