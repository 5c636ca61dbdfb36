/* The band's outer faces. Only the flow crosses one, and purely upwind, with these values beyond it:
 *
 *     EMPTY_BULK, FULL_BULK   a cell outside the band: phi = 0 or 1
 *     OPENING                 phi = 0
 *     INLET                   the inflow's values
 *     WALL                    none that matters, since the flow there is zero */
#pragma once
#include "physics/advection.h"

/* On every kind but an inlet. */
POINTWISE lanes phi_beyond(const Cells *c, int face)
{
    return on_lanes(c->links[face].of_kind[FULL_BULK], all(1), all(0));
}

/* psi0 of that phi. */
POINTWISE lanes psi_beyond(const Cells *c, int face)
{
    lanes w = face_width(c, table_face(c->layout.table, face).start);
    return (phi_beyond(c, face) - (real)0.5) * (c->psi_clip > 0 ? 2 * c->psi_clip * w : all(1));
}

POINTWISE bool has_inlet(const Cells *c, int face)
{
    return c->links[face].inflow >= 0;
}

/* Puts in the inlets' values of PHI or PSI at a face's point j. */
POINTWISE lanes with_inlets(const Cells *c, int field, int face, int j, lanes beyond)
{
    if (!has_inlet(c, face))
        return beyond;
    int row = c->links[face].inflow + field * table_face(c->layout.table, face).size + j;
    return on_lanes(c->links[face].of_kind[INLET], load(c->inflow, row), beyond);
}

/* For half_flux_speed. */
POINTWISE lanes outer_lean(const Cells *c)
{
    return all(c->direction / 2);
}

/* The outward flux of PHI or PSI at a face point. */
POINTWISE lanes outer_flux(const Cells *c, int field, int face, int point, lanes own)
{
    lanes outward = c->time_factor * load(c->flow, row_face_normal(c->layout.table, point));
    int j = point - table_face(c->layout.table, face).start;
    lanes beyond = with_inlets(c, field, face, j, field == PHI ? phi_beyond(c, face) : psi_beyond(c, face));
    return advective_flux(maximum(outward, all(0)), own) + advective_flux(minimum(outward, all(0)), beyond);
}

/* The bound on the step. The band grows by one layer of cells a step, and an interface that went faster would pile up
 * at its edge. `crossing` is the flow through a cell, over its measure. */
ALWAYS_INLINE double band_edge_step(double crossing)
{
    return 0.96 / crossing;
}
