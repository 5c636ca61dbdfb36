/* Motion of the interface through the fluid, at a speed V along its outward normal n, as in phase change:
 *
 *     f_t + V n.grad(f) = 0        for f = phi and psi
 *
 * Every level of phi moves alike, so the profile keeps its shape. On a face the gradient takes the mean of the two
 * sides, and the jump is damped, as in the local Lax-Friedrichs flux. */
#pragma once
#include "physics/boundary.h"

/* `velocity` is V n. */
POINTWISE lanes normal_motion_source(const Cells *c, Triple velocity, Triple gradient)
{
    return -product(c->layout.table, velocity, gradient);
}

/* Inwards; `jump` is the value beyond the face less the cell's own. */
POINTWISE lanes normal_motion_flux(lanes top_speed, lanes area, lanes jump)
{
    return (real)0.5 * top_speed * area * jump;
}

/* Nothing was gathered beyond an outer face. The mesh's boundary is a mirror. */
POINTWISE lanes outer_jump(const Cells *c, int field, int face, lanes gathered_jump)
{
    const FaceLinks *links = &c->links[face];
    lanes bulk = on_lanes(bulk_lanes(links), field == PHI ? phi_beyond(c, face) : psi_beyond(c, face), all(0));
    return on_lanes(boundary_lanes(links), all(0), gathered_jump + bulk);
}

/* The bound on the step; `jump` is the cell's spectral radius for a penalty of 1/2. */
ALWAYS_INLINE double normal_motion_rate(double speed, double jump)
{
    return 2 * speed * jump;
}
