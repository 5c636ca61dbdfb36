/* A cell's operators on a block, with kind and order known at compile time: -DBASE, -DEXTRUSIONS and -DORDER. */
#pragma once
#include "cpu/lanes.h"

#define TABLE ((CellTable){BASE, EXTRUSIONS, ORDER})

enum {
    DIMENSION = BASE_DIMENSION(BASE) + EXTRUSIONS,
    POINTS = BASE_POINTS(BASE, ORDER) * LINE_POWER(EXTRUSIONS, ORDER),
    FACES = BASE + 1 + 2 * EXTRUSIONS,
    SIDE_POINTS = BASE_LARGEST_FACE(BASE, ORDER) * LINE_POWER(EXTRUSIONS, ORDER),
    END_POINTS = SIMPLEX_POINTS(BASE, ORDER) * LINE_POWER(EXTRUSIONS - 1, ORDER),
    FACE_POINTS = BASE == PYRAMID_BASE ? SIDE_POINTS + 4 * SIMPLEX_POINTS(2, ORDER)
                                       : (BASE + 1) * SIDE_POINTS + 2 * EXTRUSIONS * END_POINTS,
    LARGEST_FACE = EXTRUSIONS && END_POINTS > SIDE_POINTS ? END_POINTS : SIDE_POINTS,
    ROWS_AT_ONCE = 10 /* enough sums to hide a multiply-add's latency, few enough for 16 registers */
};

ALWAYS_INLINE void multiply_rows(const real *restrict matrix, int rows, int columns, int stride,
                                 const lanes *restrict in, lanes *restrict out, bool add)
{
    lanes sum[ROWS_AT_ONCE];
    FOR_UNROLLED (r, 0, rows)
        sum[r] = add ? multiply_add(matrix[r * columns], in[0], out[r * stride]) : matrix[r * columns] * in[0];
    if (columns <= MOST_ORDER + 1) {
        FOR_UNROLLED (k, 1, columns)
            FOR_UNROLLED (r, 0, rows)
                sum[r] = multiply_add(matrix[r * columns + k], in[k * stride], sum[r]);
    } else {
#pragma GCC unroll 1
        for (int k = 1; k < columns; k++)
            FOR_UNROLLED (r, 0, rows)
                sum[r] = multiply_add(matrix[r * columns + k], in[k * stride], sum[r]);
    }
    FOR_UNROLLED (r, 0, rows)
        out[r * stride] = sum[r];
}

ALWAYS_INLINE void apply_along(const real *restrict constants, int factor, Operator which, int index, int side_size,
                               const lanes *restrict in, lanes *restrict out, bool add)
{
    Factor f = table_factor(TABLE, factor);
    const real *matrix = constants + table_operator(TABLE, factor, which, index);
    int rows = which == TRACE ? side_size : f.size, columns = which == LIFT ? side_size : f.size;
    int passes = (rows + ROWS_AT_ONCE - 1) / ROWS_AT_ONCE, together = (rows + passes - 1) / passes;
    for (int outer = 0; outer < f.outer; outer++)
#pragma GCC unroll 2
        for (int inner = 0; inner < f.inner; inner++) {
            const lanes *line = in + outer * columns * f.inner + inner;
            lanes *result = out + outer * rows * f.inner + inner;
            int r = 0;
#pragma GCC unroll 1
            for (; r + together <= rows; r += together)
                multiply_rows(matrix + r * columns, together, columns, f.inner, line, result + r * f.inner, add);
            if (rows % together)
                multiply_rows(matrix + r * columns, rows % together, columns, f.inner, line, result + r * f.inner, add);
        }
}

/* Each branch is compiled for its factor's sizes. */
ALWAYS_INLINE void apply(const real *constants, int factor, Operator which, int index, const lanes *in, lanes *out,
                         bool add)
{
    if (BASE == PYRAMID_BASE && index == PYRAMID_FLOOR)
        apply_along(constants, 0, which, index, SIDE_POINTS, in, out, add);
    else if (EXTRUSIONS == 0 || factor == 0)
        apply_along(constants, 0, which, index, table_side_size(TABLE, 0, 0), in, out, add);
    else if (EXTRUSIONS == 1 || factor == 1)
        apply_along(constants, 1, which, index, 1, in, out, add);
    else
        apply_along(constants, 2, which, index, 1, in, out, add);
}

#define FOR_FACE_POINTS(j, size) _Pragma("GCC unroll 4") for (int j = 0; j < (size); j++)
#define FOR_POINTS(i) _Pragma("GCC unroll 4") for (int i = 0; i < POINTS; i++)

/* Small cells gain from having these inlined; large ones only take longer to compile. */
#if BASE == 1 && EXTRUSIONS == 1 && ORDER <= 4
#define OPERATOR ALWAYS_INLINE
#define FOR_FACES(face) FOR_UNROLLED (face, 0, FACES)
#else
#define OPERATOR static __attribute__((noinline))
#define FOR_FACES(face) _Pragma("GCC unroll 1") for (int face = 0; face < FACES; face++)
#endif

OPERATOR void differentiate(const real *constants, int axis, const lanes *in, lanes *out)
{
    apply(constants, table_factor_of_axis(TABLE, axis), DERIVATIVE, axis < BASE ? axis : 0, in, out, false);
}

/* `flux` has the points of each axis in turn. */
OPERATOR void weak_divergence(const real *constants, const lanes *flux, lanes *out)
{
    FOR_UNROLLED (axis, 0, DIMENSION)
        apply(constants, table_factor_of_axis(TABLE, axis), WEAK_DIVERGENCE, axis < BASE ? axis : 0,
              flux + axis * POINTS, out, axis > 0);
}

OPERATOR void trace(const real *constants, int index, const lanes *in, lanes *out)
{
    Face face = table_face(TABLE, index);
    apply(constants, face.factor, TRACE, face.side, in, out, false);
}

OPERATOR void add_lift(const real *constants, int index, const lanes *in, lanes *out)
{
    Face face = table_face(TABLE, index);
    apply(constants, face.factor, LIFT, face.side, in, out, true);
}

/* The outward component on a face of a contravariant field. */
ALWAYS_INLINE void normal_trace(const real *constants, int index, const lanes *field, lanes *out)
{
    Face face = table_face(TABLE, index);
    Factor f = table_factor(TABLE, face.factor);
    if (face.side < f.dimension) {
        trace(constants, index, field + (f.first_axis + face.side) * POINTS, out);
        for (int j = 0; j < face.size; j++)
            out[j] = -out[j];
    } else if (f.dimension == 1) {
        trace(constants, index, field + f.first_axis * POINTS, out);
    } else if (BASE == PYRAMID_BASE) {
        lanes sum[POINTS];
        for (int i = 0; i < POINTS; i++)
            sum[i] = field[(face.side - f.dimension) * POINTS + i] + field[(DIMENSION - 1) * POINTS + i];
        trace(constants, index, sum, out);
    } else {
        lanes sum[POINTS];
        for (int i = 0; i < POINTS; i++)
            sum[i] = field[i] + field[POINTS + i] + (BASE == 3 ? field[(DIMENSION - 1) * POINTS + i] : all(0));
        trace(constants, index, sum, out);
    }
}
