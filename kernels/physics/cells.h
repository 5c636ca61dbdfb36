/* A block's cells as the pointwise physics sees them. That is written once, for a vector of cells on a CPU and for one
 * thread on a GPU: the back end first defines `real`, `lanes` and their operations, which cpu/lanes.h lists. */
#pragma once
#include "backend.h"

/* Three unrolled iterations keep a GPU thread's small arrays in registers. */
#define FOR_AXES(axis, table) \
    FOR_UNROLLED (axis, 0, 3) \
        if ((axis) < table_dimension(table))

/* One block's data and the task's coefficients. */
typedef struct {
    Layout layout;
    const real *constants, *geometry, *flow, *inflow;
    const real *line; /* the operators of a line, which a back end may keep nearer than the other constants */
    real *compression, *diagnostics;
    const FaceLinks *links;
    real background;
    real time_factor, speed_factor, direction; /* the factor, its magnitude and its sign */
    real gamma, mobility_floor, strain, half_upwind, penalty, penalty_per_mobility, flat_squared, psi_clip, least_well;
} Cells;

POINTWISE real *block_array(const Group *group, Layout layout, int array, int block)
{
    return own_lane(group->array[array]) + (size_t)block * (size_t)array_rows(layout, array) * LANES;
}

/* The block's rows in one of the arrays of values on faces. */
POINTWISE real *block_faces(const Group *group, Layout layout, void *array, int block)
{
    return own_lane(array) + (group->face_row + (size_t)block * (size_t)table_face_points(layout.table)) * LANES;
}

POINTWISE Cells block_cells(const Group *group, Layout layout, const Task *task, int block)
{
    Cells c;
    c.layout = layout;
    c.constants = (const real *)group->constants;
    c.line = c.constants + table_operator(layout.table, 1, DERIVATIVE, 0);
    c.geometry = block_array(group, layout, GEOMETRY, block);
    c.flow = block_array(group, layout, FLOW, block);
    c.inflow = own_lane(group->inflow);
    c.compression = block_array(group, layout, COMPRESSION, block);
    c.diagnostics = block_array(group, layout, DIAGNOSTICS, block);
    c.links = group->links + (size_t)block * (size_t)table_faces(layout.table);
    c.time_factor = (real)task->time_factor;
    c.speed_factor = (real)fabs(task->time_factor);
    c.direction = task->time_factor < 0 ? -1 : 1;
    c.background = (real)task->physics.background;
    c.gamma = (real)task->physics.gamma;
    c.mobility_floor = (real)task->physics.mobility_floor;
    c.strain = (real)(4 * M_LN2 * task->physics.strain * task->time_factor);
    c.half_upwind = (real)(task->physics.upwind / 2);
    c.penalty = (real)task->physics.penalty;
    c.penalty_per_mobility = (real)task->physics.penalty_per_mobility;
    c.flat_squared = (real)(task->physics.flat_gradient * task->physics.flat_gradient);
    c.least_well = (real)task->physics.least_well;
    c.psi_clip = (real)task->physics.psi_clip;
    return c;
}

typedef struct {
    lanes at[3];
} Triple;

typedef struct {
    lanes inverse_jacobian;
    Triple adjugate[3];
} Metric;

POINTWISE Triple zero_triple(void)
{
    Triple zero = {{all(0), all(0), all(0)}};
    return zero;
}

POINTWISE lanes product(CellTable t, Triple a, Triple b)
{
    lanes sum = a.at[0] * b.at[0] + a.at[1] * b.at[1];
    return table_dimension(t) == 3 ? sum + a.at[2] * b.at[2] : sum;
}

POINTWISE Triple load_triple(CellTable t, const real *array, int point)
{
    Triple v = zero_triple();
    FOR_AXES (axis, t)
        v.at[axis] = load(array, row_vector(t, axis, point));
    return v;
}

POINTWISE void store_triple(CellTable t, real *array, int point, Triple v)
{
    FOR_AXES (axis, t)
        store(array, row_vector(t, axis, point), v.at[axis]);
}

POINTWISE Triple times(CellTable t, lanes factor, Triple v)
{
    FOR_AXES (axis, t)
        v.at[axis] *= factor;
    return v;
}

POINTWISE lanes inverse_jacobian(const Cells *c, int point)
{
    return load(c->geometry, row_metric(c->layout, 0, point));
}

/* Over the cell's mean Jacobian. */
POINTWISE lanes relative_jacobian(const Cells *c, int point)
{
    return load(c->geometry, ROW_INVERSE_MEAN_JACOBIAN) / maximum(inverse_jacobian(c, point), all(TINY));
}

POINTWISE Metric metric_at(const Cells *c, int point)
{
    CellTable t = c->layout.table;
    Metric m = {inverse_jacobian(c, point), {zero_triple(), zero_triple(), zero_triple()}};
    FOR_AXES (a, t)
        FOR_AXES (k, t)
            m.adjugate[a].at[k] = load(c->geometry, row_metric(c->layout, 1 + a * table_dimension(t) + k, point));
    return m;
}

/* The sum of v_a rows[a]. */
POINTWISE Triple mix(CellTable t, const Triple *rows, Triple v)
{
    Triple result = zero_triple();
    FOR_AXES (k, t) {
        Triple column = {{rows[0].at[k], rows[1].at[k], rows[2].at[k]}};
        result.at[k] = product(t, column, v);
    }
    return result;
}

POINTWISE Triple physical_gradient(CellTable t, const Metric *m, Triple reference)
{
    return times(t, m->inverse_jacobian, mix(t, m->adjugate, reference));
}

POINTWISE Triple contravariant(CellTable t, const Metric *m, Triple v)
{
    Triple result = zero_triple();
    FOR_AXES (a, t)
        result.at[a] = product(t, m->adjugate[a], v);
    return result;
}

/* Rows that `mix` a reference gradient straight into the contravariant physical one. */
POINTWISE void conductance(CellTable t, const Metric *m, Triple *rows)
{
    rows[2] = zero_triple();
    FOR_AXES (a, t)
        rows[a] = contravariant(t, m, times(t, m->inverse_jacobian, m->adjugate[a]));
}

/* Rows that `mix` a contravariant vector back into a physical one. Scaling first keeps small cells within range. */
POINTWISE void inverse_adjugate(CellTable t, const Metric *m, Triple *rows)
{
    Triple r[3];
    FOR_UNROLLED (a, 0, 3)
        r[a] = times(t, m->inverse_jacobian, m->adjugate[a]);
    if (table_dimension(t) == 2)
        r[2].at[2] = all(1);
    FOR_UNROLLED (a, 0, 3)
        FOR_UNROLLED (k, 0, 3)
            rows[a].at[k] = r[(a + 1) % 3].at[(k + 1) % 3] * r[(a + 2) % 3].at[(k + 2) % 3] -
                            r[(a + 1) % 3].at[(k + 2) % 3] * r[(a + 2) % 3].at[(k + 1) % 3];
    lanes scale = m->inverse_jacobian / maximum(product(t, rows[0], r[0]), all(TINY));
    FOR_AXES (a, t)
        rows[a] = times(t, scale, rows[a]);
}

POINTWISE lanes width(const Cells *c, int point)
{
    return load(c->geometry, row_width(c->layout, point));
}

POINTWISE lanes face_width(const Cells *c, int face_point)
{
    return width(c, table_points(c->layout.table) + face_point);
}

POINTWISE lanes face_area(const Cells *c, int face, int face_point)
{
    return load(c->geometry, row_area(c->layout, face, face_point));
}

/* 1 / |gradient|, but finite where the field is flat. */
POINTWISE lanes inverse_slope(const Cells *c, Triple gradient)
{
    return inverse_root(product(c->layout.table, gradient, gradient) + c->flat_squared);
}
