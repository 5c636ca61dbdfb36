/* The fluxes of
 *
 *     phi_t + div(phi u) = div(m gamma W grad(phi) - s phi (1 - phi) n)      n = grad(psi) / |grad(psi)|
 *     psi_t + div(psi u) = 0
 *     psi_tau = sgn (1 - |grad(psi)|) + div(nu grad(psi))                    (preconditioning) */
#pragma once
#include "physics/cells.h"

POINTWISE lanes mobility(const Cells *c, int speed_row)
{
    return maximum(all(c->mobility_floor), c->speed_factor * load(c->flow, speed_row));
}

POINTWISE lanes viscosity(const Cells *c)
{
    return load(c->tally, TALLY_VISCOSITY);
}

/* 1 / |gradient|, but finite where the field is flat. */
POINTWISE lanes inverse_slope(const Cells *c, Triple gradient)
{
    return inverse_root(product(c->layout.table, gradient, gradient) + c->flat_squared);
}

/* A flow that stretches along the normal at `strain` = n.grad(u).n widens the profile; sharpening faster undoes it.
 * Where it squeezes, a trace of the speed is left, which keeps the normal's direction for the search for thin features.
 */
POINTWISE lanes sharpening_speed(const Cells *c, lanes m, lanes w, lanes strain)
{
    return maximum((real)1e-4 * c->gamma * m, c->gamma * m + c->strain * w * strain);
}

/* n.grad(u).n, from `rate` = the contravariant gradient . d(u)/d(xi) . the physical gradient. */
POINTWISE lanes normal_strain(const Cells *c, int point, lanes rate, lanes inverse)
{
    return rate * inverse_jacobian(c, point) * inverse * inverse;
}

/* `slope` is psi's contravariant gradient, and `inverse` its inverse_slope. */
POINTWISE void store_drift(const Cells *c, int point, Triple slope, lanes inverse, lanes strain)
{
    CellTable t = c->layout.table;
    lanes speed = sharpening_speed(c, mobility(c, row_scalar(t, point)), width(c, point), strain);
    store_triple(t, c->drift, point, times(t, speed * inverse, slope));
}

POINTWISE void store_face_drift(const Cells *c, int point, Triple gradient, lanes outward_slope, lanes strain)
{
    CellTable t = c->layout.table;
    lanes speed = sharpening_speed(c, mobility(c, row_face_scalar(t, point)), face_width(c, point), strain);
    store(c->drift, row_face_normal(t, point), speed * inverse_slope(c, gradient) * outward_slope);
}

/* Outside [0, 1] the sharpening flux would gather an undershoot as it gathers phase, so `tuned` cuts it off.
 * Round-off is no phase either: where strain far outweighs diffusion, sharpening would make it grow. */
POINTWISE lanes double_well(const Cells *c, lanes phi)
{
    return maximum(all(c->least_well), (phi - (real)1e-10) - phi * phi);
}

/* The contravariant flux at a solution point; `slope` is the field's contravariant gradient, and `pace` a factor on
 * relaxation. */
POINTWISE Triple point_flux(const Cells *c, Equation equation, lanes pace, int point, lanes value, Triple slope)
{
    CellTable t = c->layout.table;
    if (equation == REDISTANCING)
        return times(t, -viscosity(c), slope);
    if (equation == ADVECTION)
        return times(t, c->time_factor * value, load_triple(t, c->flow, point));
    lanes diffusivity = pace * c->gamma * width(c, point) * mobility(c, row_scalar(t, point));
    Triple flux = times(t, pace * double_well(c, value), load_triple(t, c->drift, point));
    FOR_AXES (a, t) {
        flux.at[a] -= diffusivity * slope.at[a];
        if (equation == PHASE_FIELD)
            flux.at[a] += c->time_factor * value * load(c->flow, row_vector(t, a, point));
    }
    return flux;
}

/* The flux from side a to side b. The viscous part is side a's alone; `slope` is its outward gradient. */
POINTWISE lanes common_flux(const Cells *c, Equation equation, int face, int point, lanes a, lanes b, lanes slope)
{
    CellTable t = c->layout.table;
    lanes area = load(c->geometry, row_area(c->layout, face, point));
    if (equation == REDISTANCING)
        return c->penalty * area * (a - b) - viscosity(c) * slope;
    lanes m = mobility(c, row_face_scalar(t, point));
    lanes flux = area * (c->penalty + c->penalty_per_mobility * m) * (a - b);
    if (equation != RELAXATION) {
        lanes outward = c->time_factor * load(c->flow, row_face_normal(t, point));
        flux += (real)0.5 * outward * (a + b) + c->half_upwind * magnitude(outward) * (a - b);
    }
    if (equation != ADVECTION)
        flux +=
            double_well(c, a) * load(c->drift, row_face_normal(t, point)) - c->gamma * face_width(c, point) * m * slope;
    return flux;
}

/* The value in the resting cells beyond a face. */
POINTWISE lanes bulk_beyond(const Cells *c, Equation equation, int face)
{
    lanes value = on_lanes(c->links[face].full, all(1), all(0));
    if (equation != ADVECTION)
        return value;
    lanes w = face_width(c, table_face(c->layout.table, face).start);
    return (value - (real)0.5) * (c->psi_clip > 0 ? 2 * c->psi_clip * w : all(1));
}

/* Puts in the inflow's value, if there is one, at a face's point j. */
POINTWISE lanes or_inflow(const Cells *c, Equation equation, int face, int j, lanes bulk)
{
    const FaceLinks *links = &c->links[face];
    if (links->inflow < 0)
        return bulk;
    int row = links->inflow + (equation == ADVECTION ? table_face(c->layout.table, face).size : 0) + j;
    return on_lanes(links->boundary, load(c->inflow, row), bulk);
}

/* Only the flow crosses an outer face, and purely upwind. */
POINTWISE lanes outer_flux(const Cells *c, Equation equation, int face, int point, lanes own)
{
    if (!has_advection(equation))
        return all(0);
    lanes outward = c->time_factor * load(c->flow, row_face_normal(c->layout.table, point));
    int j = point - table_face(c->layout.table, face).start;
    lanes beyond = or_inflow(c, equation, face, j, bulk_beyond(c, equation, face));
    return maximum(outward, all(0)) * own + minimum(outward, all(0)) * beyond;
}

/* The flux through a face is one side's share less the other's. Per unit time factor, a share is the side's value times
 * this weight, for its outward velocity. */
POINTWISE lanes share_weight(lanes lean, lanes outward)
{
    return multiply_add_lanes(lean, magnitude(outward), (real)0.5 * outward);
}

/* That weight on an outer face. */
POINTWISE lanes upwind_speed(const Cells *c, lanes outward)
{
    return share_weight(all(c->direction / 2), outward);
}

POINTWISE lanes face_lean(const Cells *c, int face)
{
    return on_lanes(c->links[face].outer, all(c->direction / 2), all(c->direction * c->half_upwind));
}

/* Where the region follows a flow that diverges, a field is carried and not conserved: its source is field div(u). */
POINTWISE lanes dilation_source(const Cells *c, int point, lanes value)
{
    return c->time_factor * value * load(c->flow, row_dilation(c->layout.table, point));
}
