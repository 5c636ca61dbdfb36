/* The equations that the general stage of jobs/stage.h solves, as sums of the terms:
 *
 *     PHASE_FIELD    advection and relaxation of phi together
 *     ADVECTION      of psi
 *     RELAXATION     of phi
 *     REDISTANCING   of psi */
#pragma once
#include "physics/advection.h"
#include "physics/redistancing.h"
#include "physics/relaxation.h"

/* The contravariant flux at a solution point; `slope` is the field's contravariant gradient, and `factor` that of
 * relaxation's local step. */
POINTWISE Triple point_flux(const Cells *c, Equation equation, lanes factor, int point, lanes value, Triple slope)
{
    CellTable t = c->layout.table;
    if (equation == REDISTANCING)
        return redistancing_flux(c, slope);
    Triple flux = equation == ADVECTION ? zero_triple() : point_relaxation_flux(c, factor, point, value, slope);
    if (equation == RELAXATION)
        return flux;
    FOR_AXES (a, t) {
        lanes advected = advective_flux(load(c->flow, row_vector(t, a, point)), c->time_factor * value);
        flux.at[a] = equation == ADVECTION ? advected : flux.at[a] + advected;
    }
    return flux;
}

/* The flux from side a to side b; `slope` is side a's outward gradient. */
POINTWISE lanes common_flux(const Cells *c, Equation equation, int face, int point, lanes a, lanes b, lanes slope)
{
    lanes area = face_area(c, face, point);
    if (equation == REDISTANCING)
        return common_redistancing_flux(c, area, a - b, slope);
    lanes flux = penalty_flux(c, point, area, a - b);
    if (equation != RELAXATION)
        flux += common_advective_flux(c, c->time_factor * load(c->flow, row_face_normal(c->layout.table, point)), a, b);
    if (equation != ADVECTION)
        flux += face_relaxation_flux(c, point, a, slope);
    return flux;
}
