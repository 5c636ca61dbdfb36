/* The source beside advection. Where the region follows a flow that diverges, a field is carried and not conserved:
 *
 *     f_t + div(f u) = f div(u)
 *
 * What a source adds to phi enters the flux register, so the mass still balances. */
#pragma once
#include "physics/cells.h"

POINTWISE bool has_source(const Cells *c)
{
    return c->layout.dilates;
}

/* Times the Jacobian, and per unit time factor. It must be linear in the value. */
POINTWISE lanes source(const Cells *c, int point, lanes value)
{
    return value * load(c->flow, row_dilation(c->layout.table, point));
}

/* The bound on the step: a volume changes at most e times in one. |div(u)| is at most sqrt(6) times the strain. */
ALWAYS_INLINE double source_rate(double strain)
{
    return 2.45 * strain;
}
