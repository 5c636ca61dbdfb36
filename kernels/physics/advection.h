/* Advection of phi and psi:
 *
 *     f_t + div(f u) = 0
 *
 * On a face the flux from side a to side b is u_n (a + b) / 2 + upwind |u_n| (a - b) / 2. */
#pragma once
#include "physics/cells.h"

/* For one component of the velocity. The faces' fluxes take it to be linear in both arguments. */
POINTWISE lanes advective_flux(lanes velocity, lanes value)
{
    return velocity * value;
}

POINTWISE lanes common_advective_flux(const Cells *c, lanes outward, lanes a, lanes b)
{
    return advective_flux((real)0.5 * outward, a + b) + advective_flux(c->half_upwind * magnitude(outward), a - b);
}

/* The same flux is side a's half flux less side b's. Per unit time factor, a side's is the advective flux of its own
 * value at this speed. `lean` is upwind / 2, with the time factor's sign. */
POINTWISE lanes half_flux_speed(lanes lean, lanes outward)
{
    return multiply_add_lanes(lean, magnitude(outward), (real)0.5 * outward);
}

/* The bound on the step. A face adds this to its cell's spectral radius; `crossing` is its volume flux over twice the
 * cell's measure. */
ALWAYS_INLINE double advection_rate(double jump_radius, double crossing)
{
    return jump_radius * crossing;
}
