/* A cell's operators, one output value at a time, with kind and order known only at run time. */
#pragma once
#include "cuda/lanes.cuh"
#include "physics.h"

/* Row `at` of the result of applying a matrix along one factor. */
POINTWISE lanes apply_at(const Cells *c, int factor, Operator which, int index, const real *in, int at)
{
    CellTable t = c->layout.table;
    Factor f = table_factor(t, factor);
    int side_size = table_side_size(t, factor, index);
    int rows = which == TRACE ? side_size : f.size, columns = which == LIFT ? side_size : f.size;
    int row = at / f.inner % rows, first = at / (f.inner * rows) * columns * f.inner + at % f.inner;
    const real *matrix = c->constants + table_operator(t, factor, which, index) + row * columns;
    lanes sum = 0;
    for (int k = 0; k < columns; k++)
        sum += matrix[k] * load(in, first + k * f.inner);
    return sum;
}

/* DERIVATIVE or WEAK_DIVERGENCE. */
POINTWISE lanes along_axis(const Cells *c, Operator which, int axis, const real *in, int point)
{
    CellTable t = c->layout.table;
    return apply_at(c, table_factor_of_axis(t, axis), which, axis < t.base ? axis : 0, in, point);
}

template <typename Value> POINTWISE Value *from_row(Value *array, int row)
{
    return array + (size_t)row * LANES;
}

POINTWISE int face_of_point(CellTable t, int face_point)
{
    int index = 0;
    while (table_face(t, index + 1).start <= face_point)
        index++;
    return index;
}

POINTWISE lanes trace_at(const Cells *c, int index, const real *in, int face_point)
{
    Face face = table_face(c->layout.table, index);
    return apply_at(c, face.factor, TRACE, face.side, in, face_point - face.start);
}

/* `faces` has the rows of all faces. */
POINTWISE lanes lift_at(const Cells *c, int index, const real *faces, int point)
{
    Face face = table_face(c->layout.table, index);
    return apply_at(c, face.factor, LIFT, face.side, from_row(faces, face.start), point);
}

/* The outward component of a contravariant field. */
POINTWISE lanes normal_trace_at(const Cells *c, int index, const real *field, int face_point)
{
    CellTable t = c->layout.table;
    lanes sum = 0;
    FOR_AXES (axis, t)
        if (table_normal(t, index, axis))
            sum += (real)table_normal(t, index, axis) *
                   trace_at(c, index, from_row(field, row_vector(t, axis, 0)), face_point);
    return sum;
}

/* The gradient in reference coordinates, corrected by the jumps to the common values. */
POINTWISE Triple gradient_at(const Cells *c, const real *field, const real *jumps, int point)
{
    CellTable t = c->layout.table;
    Triple gradient = zero_triple();
    FOR_AXES (axis, t)
        gradient.at[axis] = along_axis(c, DERIVATIVE, axis, field, point);
    for (int index = 0; index < table_faces(t); index++) {
        if (!has_lane(c->links[index].side[0]))
            continue;
        lanes lifted = lift_at(c, index, jumps, point);
        FOR_AXES (axis, t)
            gradient.at[axis] += (real)table_normal(t, index, axis) * lifted;
    }
    return gradient;
}

/* The neighbour's value in the trace or flux array, or `otherwise` if this side of the face has no neighbour. */
POINTWISE lanes across(const Group *group, const Task *task, const Cells *c, int index, int side, const void *array,
                       int face_point, lanes otherwise)
{
    const FaceLinks *links = &c->links[index];
    const Source *sources = group->sources + links->first_source[side];
    for (uint32_t k = 0; k < links->source_count[side]; k++)
        if (has_lane(sources[k].lanes)) {
            int j = face_point - table_face(c->layout.table, index).start;
            size_t row = (size_t)sources[k].row + task->matches[sources[k].turn * MOST_POINTS_ON_FACE + j];
            return ((const real *)array)[row * LANES + links->lane[lane()]];
        }
    return otherwise;
}
