/* The two ways in which a stiff cell takes a shorter step than the task's; frpcpf-method(7) explains them. */
#pragma once
#include "jobs/block.h"

/* A factor on all fluxes that the cell forms. */
POINTWISE lanes local_flux_factor(const Block *b, Equation equation)
{
    return equation == RELAXATION && b->task->flux.slows_fluxes ? load(b->cells.diagnostics, CELL_FLUX_FACTOR) : all(1);
}

/* Scales all of a residual but the part that changes the cell's mean. `spare` is one row. */
POINTWISE void slow_detail(const Cells *c, real *residual, real *spare)
{
    CellTable t = c->layout.table;
    lanes factor = load(c->diagnostics, CELL_DETAIL_FACTOR);
    FOR_ONE_WORKER () {
        lanes sum = all(0);
        FOR_MANY (i, 0, table_points(t))
            sum = multiply_add(c->constants[table_weights(t) + i], load(residual, i), sum);
        store(spare, 0, (1 - factor) * sum);
    }
    lanes rest = load(spare, 0);
    FOR_WORK (i, table_points(t))
        store(residual, i,
              multiply_add_lanes(factor, load(residual, i), c->layout.curved ? rest * relative_jacobian(c, i) : rest));
}
