/* Redistancing, which resets psi to a function psi0 of phi and then, in pseudo-time, brings its slope towards 1:
 *
 *     psi_tau = sgn (1 - |grad(psi)|) + div(nu grad(psi)) */
#pragma once
#include "physics/cells.h"

/* Pseudo-time runs in units of the cell's size, so a graded mesh advances evenly. */
POINTWISE lanes stage_step(const Cells *c, Equation equation, double step)
{
    return equation == REDISTANCING ? (real)step * load(c->geometry, ROW_CELL_SIZE) : all((real)step);
}

POINTWISE lanes slope_length(CellTable t, Triple gradient)
{
    lanes squared = product(t, gradient, gradient) + (real)TINY;
    return squared * inverse_root(squared);
}

POINTWISE lanes redistancing_source(const Cells *c, int point, Triple gradient)
{
    return load(c->compression, row_scalar(c->layout.table, point)) * (1 - slope_length(c->layout.table, gradient));
}

POINTWISE Triple redistancing_flux(const Cells *c, Triple slope)
{
    return times(c->layout.table, -load(c->diagnostics, CELL_VISCOSITY), slope);
}

POINTWISE lanes common_redistancing_flux(const Cells *c, lanes area, lanes jump, lanes slope)
{
    return c->penalty * area * jump - load(c->diagnostics, CELL_VISCOSITY) * slope;
}

/* Outwards. It gives psi's levels the contact angle; `length` is that of psi's gradient. */
POINTWISE lanes wall_redistancing_flux(const Cells *c, int face, lanes area, lanes length)
{
    return -load(c->diagnostics, CELL_VISCOSITY) * area * load(c->diagnostics, CELL_CONTACT_COSINE + face) * length;
}

POINTWISE lanes initial_psi(const Cells *c, const Physics *physics, int point, lanes phi)
{
    if (c->psi_clip <= 0)
        return phi - (real)0.5;
    lanes bounded = minimum(all(1), maximum(all(0), phi));
    return width(c, point) *
           logarithm((bounded + (real)physics->psi_trace) / ((1 - bounded) + (real)physics->psi_trace));
}

POINTWISE lanes smoothed_sign(const Cells *c, const Physics *physics, lanes psi, Triple gradient)
{
    lanes length = (real)physics->sign_length + (real)physics->sign_cells * load(c->geometry, ROW_CELL_SIZE);
    lanes slope = slope_length(c->layout.table, gradient) + (real)physics->flat_gradient;
    return hyperbolic_tangent(psi / (slope * length + (real)TINY));
}

/* Persson and Peraire's sensor: the fraction of psi's energy that is in the modes of top degree. */
POINTWISE lanes sensed_viscosity(const Cells *c, const Physics *physics, const real *modes)
{
    lanes top = all(0), total = all(0);
    for (int i = 0; i < table_points(c->layout.table); i++) {
        lanes energy = load(modes, i) * load(modes, i);
        total += energy;
        if (table_is_top_mode(c->layout.table, i))
            top += energy;
    }
    lanes sensor = logarithm(top / (total + (real)TINY) + (real)1e-10) / (real)M_LN10;
    lanes ramp = (sensor - (real)physics->sensor_centre) / (real)physics->sensor_spread;
    ramp = minimum(all(1), maximum(all(-1), ramp));
    return (real)(physics->viscosity / 2) * load(c->geometry, ROW_CELL_SIZE) * (1 + sine((real)M_PI_2 * ramp));
}

/* The bound on the step, from a cell's spectral radii for a penalty of 1/2, a diffusivity of 1 and a speed of 1. The
 * sensor answers most when all energy is in the top modes. */
ALWAYS_INLINE double redistancing_rate(const Physics *physics, double size, double jump, double diffusion, double wave)
{
    double ramp = fmin(1.0, fmax(-1.0, -physics->sensor_centre / physics->sensor_spread));
    double viscosity = physics->viscosity * size * (1 + sin(M_PI_2 * ramp)) / 2;
    return hypot(2 * physics->penalty * jump + viscosity * diffusion, wave);
}
