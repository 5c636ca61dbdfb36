/* Relaxation, which holds the profile at phi = 1 / (1 + exp(-d / W)): diffusion out, compression in along the normal.
 *
 *     phi_t = div(m gamma W grad(phi) - s phi (1 - phi) n)        n = grad(psi) / |grad(psi)|
 *
 * m is the mobility, and s n the compression velocity. On a face a penalty damps the jump of phi. */
#pragma once
#include "physics/cells.h"

POINTWISE lanes mobility(const Cells *c, int speed_row)
{
    return maximum(all(c->mobility_floor), c->speed_factor * load(c->flow, speed_row));
}

/* A flow that stretches along the normal at `strain` = n.grad(u).n widens the profile; compressing faster undoes it.
 * Where it squeezes, a trace of the speed is left, which keeps the normal's direction for the search for thin features.
 */
POINTWISE lanes compression_speed(const Cells *c, lanes m, lanes w, lanes strain)
{
    return maximum((real)1e-4 * c->gamma * m, c->gamma * m + c->strain * w * strain);
}

/* n.grad(u).n, from `rate` = the contravariant gradient . d(u)/d(xi) . the physical gradient. */
POINTWISE lanes normal_strain(const Cells *c, int point, lanes rate, lanes inverse)
{
    return rate * inverse_jacobian(c, point) * inverse * inverse;
}

/* A profile that is carried into smaller cells is too wide for them, as if it had been stretched at -u.grad(W) / W.
 * `widening` is u.grad(W) times the Jacobian. */
POINTWISE lanes grading_strain(const Cells *c, int point, lanes widening)
{
    return -widening * inverse_jacobian(c, point) / maximum(width(c, point), all(TINY));
}

/* `slope` is psi's contravariant gradient, and `inverse` its inverse_slope. */
POINTWISE Triple compression_velocity(const Cells *c, int point, Triple slope, lanes inverse, lanes strain)
{
    CellTable t = c->layout.table;
    return times(t, compression_speed(c, mobility(c, row_scalar(t, point)), width(c, point), strain) * inverse, slope);
}

POINTWISE lanes outward_compression(const Cells *c, int point, Triple gradient, lanes outward_slope, lanes strain)
{
    lanes m = mobility(c, row_face_scalar(c->layout.table, point));
    return compression_speed(c, m, face_width(c, point), strain) * inverse_slope(c, gradient) * outward_slope;
}

/* Outside [0, 1] compression would gather an undershoot as it gathers phase, so `tuned` cuts it off. Round-off is no
 * phase either: where strain far outweighs diffusion, compression would make it grow. */
POINTWISE lanes double_well(const Cells *c, lanes phi)
{
    return maximum(all(c->least_well), (phi - (real)1e-10) - phi * phi);
}

/* One component. */
POINTWISE lanes relaxation_flux(lanes well, lanes compression, lanes diffusivity, lanes slope)
{
    return well * compression - diffusivity * slope;
}

/* `slope` is phi's contravariant gradient, and `factor` that of the cell's local step. */
POINTWISE Triple point_relaxation_flux(const Cells *c, lanes factor, int point, lanes phi, Triple slope)
{
    CellTable t = c->layout.table;
    lanes diffusivity = factor * c->gamma * width(c, point) * mobility(c, row_scalar(t, point));
    lanes well = factor * double_well(c, phi);
    Triple flux = load_triple(t, c->compression, point);
    FOR_AXES (a, t)
        flux.at[a] = relaxation_flux(well, flux.at[a], diffusivity, slope.at[a]);
    return flux;
}

/* It is side a's alone; `slope` is its outward gradient. */
POINTWISE lanes face_relaxation_flux(const Cells *c, int point, lanes a, lanes slope)
{
    CellTable t = c->layout.table;
    lanes diffusivity = c->gamma * face_width(c, point) * mobility(c, row_face_scalar(t, point));
    return relaxation_flux(double_well(c, a), load(c->compression, row_face_normal(t, point)), diffusivity, slope);
}

POINTWISE lanes penalty_flux(const Cells *c, int point, lanes area, lanes jump)
{
    return area * (c->penalty + c->penalty_per_mobility * mobility(c, row_face_scalar(c->layout.table, point))) * jump;
}

/* The bounds on the step. `jump` and `diffusion` are a cell's spectral radii for a penalty of 1/2 and a diffusivity
 * of 1. This is the rate of damping, over the mobility. */
ALWAYS_INLINE double relaxation_rate_per_mobility(const Physics *physics, double jump, double diffusion, double width)
{
    return 2 * physics->penalty_per_mobility * jump + physics->gamma * (jump / 2 + width * diffusion);
}

/* What a strain adds to the compression speed. */
ALWAYS_INLINE double strain_speed(const Physics *physics, double width, double strain)
{
    return physics->strain * 4 * M_LN2 * width * strain;
}

/* Where the fluid is still but strained, as on a line of shear, that compression would far outweigh diffusion, and
 * gather the profile's ripples into drops. So the mobility takes the fluid's speed to be at least this. At the default
 * gamma, diffusion is then 0.6 of the strain's compression. At 0.4 ripples last; more than is needed wears thin sheets
 * away. */
ALWAYS_INLINE double least_speed(const Physics *physics, double width, double strain)
{
    return strain_speed(physics, width, strain) * (0.6 / 0.08);
}

/* A step strains the profile by at most 0.3 before it relaxes. */
ALWAYS_INLINE double straining_rate(double strain)
{
    return strain / 0.3;
}
