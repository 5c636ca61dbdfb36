/* A cell's operators on a block. The jobs are written once, as loops that a block's workers share: a CPU's thread is
 * the only worker of its block, and a GPU gives a block many. The back end's workers.h defines those loops. Each ends
 * with a barrier, and within one no iteration may touch what another writes. */
#pragma once
#include "physics/cells.h"

typedef struct {
    CellTable table;
    const real *constants, *line;
} Operators;

POINTWISE Operators operators_of(const Cells *c)
{
    Operators o = {c->layout.table, c->constants, c->line};
    return o;
}

#define FROM_ROW(array, row) ((array) + (row)*LANES)

/* Hands out the next rows of a job's room. */
POINTWISE real *take_rows(real **room, int rows)
{
    real *taken = *room;
    *room = FROM_ROW(taken, rows);
    return taken;
}

POINTWISE const real *matrix_of(Operators o, int factor, Operator which, int index)
{
    if (factor || o.table.base == 1)
        return o.line + operator_offset(1, o.table.order, which, index);
    return o.constants + operator_offset(o.table.base, o.table.order, which, index);
}

/* A matrix's rows are taken in equal parts, whose sums stay in registers. The last part may read past the matrix,
 * which stays within the constants; those sums are dropped. */
POINTWISE Parts parts_of(Factor f, int rows, int most)
{
    return equal_parts(rows, f.dimension == 1 ? rows : most);
}

#define FOR_PART(r, parts)         \
    FOR_UNROLLED (r, 0, MOST_SUMS) \
        if ((r) < (parts).size)

POINTWISE bool part_has(Parts parts, int row)
{
    return parts.count * parts.size == parts.rows || row < parts.rows;
}

POINTWISE void apply_along(Operators o, int factor, Operator which, int index, int side_size, const real *restrict in,
                           real *restrict out, bool add)
{
    Factor f = table_factor(o.table, factor);
    int columns = which == LIFT ? side_size : f.size;
    Parts parts = parts_of(f, which == TRACE ? side_size : f.size, ROWS_AT_ONCE);
    FOR_LINES (outer, inner, part, f, parts.count) {
        int first = part * parts.size;
        const real *matrix = matrix_of(o, factor, which, index) + first * columns;
        if (f.dimension > 1)
            matrix = read_afresh(matrix);
        const real *line = FROM_ROW(in, outer * columns * f.inner + inner);
        real *result = FROM_ROW(out, (outer * parts.rows + first) * f.inner + inner);
        lanes sum[MOST_SUMS];
        FOR_PART (r, parts)
            sum[r] = add && part_has(parts, first + r)
                         ? multiply_add(matrix[r * columns], load(line, 0), load(result, r * f.inner))
                         : matrix[r * columns] * load(line, 0);
        if (columns <= MOST_ORDER + 1) {
            FOR_FEW (k, 1, columns)
                FOR_PART (r, parts)
                    sum[r] = multiply_add(matrix[r * columns + k], load(line, k * f.inner), sum[r]);
        } else {
            FOR_MANY (k, 1, columns) {
                lanes value = in_register(load(line, k * f.inner));
                FOR_PART (r, parts)
                    sum[r] = multiply_add(matrix[r * columns + k], value, sum[r]);
            }
        }
        FOR_PART (r, parts)
            if (part_has(parts, first + r))
                store(result, r * f.inner, sum[r]);
    }
}

/* Where the table is known, each branch is compiled for its factor's sizes. */
POINTWISE void apply(Operators o, int factor, Operator which, int index, const real *in, real *out, bool add)
{
    CellTable t = o.table = known_table(o.table);
    if (!TABLE_IS_KNOWN)
        apply_along(o, factor, which, index, table_side_size(t, factor, index), in, out, add);
    else if (t.base == PYRAMID_BASE && index == PYRAMID_FLOOR)
        apply_along(o, 0, which, index, table_side_size(t, 0, PYRAMID_FLOOR), in, out, add);
    else if (t.extrusions == 0 || factor == 0)
        apply_along(o, 0, which, index, table_side_size(t, 0, 0), in, out, add);
    else if (t.extrusions == 1 || factor == 1)
        apply_along(o, 1, which, index, 1, in, out, add);
    else
        apply_along(o, 2, which, index, 1, in, out, add);
}

OPERATOR void differentiate(Operators o, int axis, const real *in, real *out)
{
    CellTable t = known_table(o.table);
    apply(o, table_factor_of_axis(t, axis), DERIVATIVE, axis < t.base ? axis : 0, in, out, false);
}

/* `flux` has the points of each axis in turn. */
OPERATOR void weak_divergence(Operators o, const real *flux, real *out)
{
    CellTable t = known_table(o.table);
    FOR_FEW (axis, 0, table_dimension(t))
        apply(o, table_factor_of_axis(t, axis), WEAK_DIVERGENCE, axis < t.base ? axis : 0,
              FROM_ROW(flux, row_vector(t, axis, 0)), out, axis > 0);
}

OPERATOR void trace(Operators o, int index, const real *in, real *out)
{
    Face face = table_face(known_table(o.table), index);
    apply(o, face.factor, TRACE, face.side, in, out, false);
}

OPERATOR void add_lift(Operators o, int index, const real *in, real *out)
{
    Face face = table_face(known_table(o.table), index);
    apply(o, face.factor, LIFT, face.side, in, out, true);
}

/* The outward component on a face of a contravariant field, times the sign that is returned. `spare` has a row for
 * each point. */
POINTWISE real normal_trace(Operators o, int index, const real *field, real *spare, real *out)
{
    CellTable t = o.table;
    Face face = table_face(t, index);
    Factor f = table_factor(t, face.factor);
    bool slanted = face.side >= f.dimension;
    const real *component = FROM_ROW(field, row_vector(t, f.first_axis + (slanted ? 0 : face.side), 0));
    if (t.base > 1 && slanted && f.dimension > 1) {
        bool on_pyramid = t.base == PYRAMID_BASE;
        int one = on_pyramid ? face.side - f.dimension : 0, other = on_pyramid ? 2 : 1;
        FOR_LIGHT_WORK (i, table_points(t)) {
            lanes sum = load(field, row_vector(t, one, i)) + load(field, row_vector(t, other, i));
            store(spare, i, t.base == 3 ? sum + load(field, row_vector(t, 2, i)) : sum);
        }
        component = spare;
    }
    trace(o, index, component, out);
    return slanted ? 1 : -1;
}
