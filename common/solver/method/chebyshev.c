#include "solver/method/chebyshev.h"

#include "base/vector.h"

Chebyshev chebyshev_reaching(double reach, double (*damping)(int stages))
{
    for (int stages = (int)larger(1, sqrt(reach / 2));; stages++) {
        double shift = 1 + damping(stages) / ((double)stages * stages), angle = acosh(shift);
        double slope = sinh(angle) / (stages * tanh(stages * angle));
        if ((1 + shift) / slope >= reach)
            return (Chebyshev){.stages = stages, .angle = angle, .shift = shift, .slope = slope};
    }
}

/* Each stage follows from the two before it, so two arrays take turns. */
void chebyshev_set_stage(const Chebyshev *scheme, int stage, Array field, double dt, FluxTask *flux)
{
    Array work = PHI_WORK + field;
    double growth = (stage > 1 ? 2 : 1) * cosh((stage - 1) * scheme->angle) / cosh(stage * scheme->angle);
    flux->stage = (Stage){.from = stage % 2 ? field : work,
                          .base = stage % 2 && stage > 1 ? work : field,
                          .to = stage % 2 && stage < scheme->stages ? work : field,
                          .step = growth * scheme->slope * dt};
    flux->from_weight = growth * scheme->shift;
}
