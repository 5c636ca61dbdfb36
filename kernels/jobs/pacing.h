/* The two ways in which a stiff cell takes a shorter step than the task's; common/solver/local_steps.h explains them.
 */
#pragma once
#include "jobs/block.h"

/* A factor on all fluxes that the cell forms. */
POINTWISE lanes flux_pace(const Block *b, Equation equation)
{
    return equation == RELAXATION && b->task->paces_fluxes ? load(b->cells.tally, TALLY_FLUX_PACE) : all(1);
}

/* Scales all of a residual but the part that changes the cell's mean. `spare` is one row. */
POINTWISE void pace_detail(const Cells *c, real *residual, real *spare)
{
    CellTable t = c->layout.table;
    lanes pace = load(c->tally, TALLY_DETAIL_PACE);
    FOR_ONE_WORKER () {
        lanes sum = all(0);
        FOR_MANY (i, 0, table_points(t))
            sum = multiply_add(c->constants[table_weights(t) + i], load(residual, i), sum);
        store(spare, 0, (1 - pace) * sum);
    }
    lanes rest = load(spare, 0);
    FOR_WORK (i, table_points(t))
        store(residual, i,
              multiply_add_lanes(pace, load(residual, i), c->layout.curved ? rest * relative_jacobian(c, i) : rest));
}
