/* The gradient of a field, corrected by its jumps to the common values on the faces. */
#pragma once
#include "jobs/block.h"

typedef struct {
    real *own, *common; /* on the faces where the block is the left side */
    real *gradient;     /* in reference coordinates */
    real *jump;         /* room for one face */
} Gradient;

POINTWISE Gradient take_gradient(CellTable t, real **room)
{
    Gradient g;
    g.own = take_rows(room, table_face_points(t));
    g.common = take_rows(room, table_face_points(t));
    g.gradient = take_rows(room, table_dimension(t) * table_points(t));
    g.jump = take_rows(room, table_largest_face(t));
    return g;
}

/* The common value is the right side's. Where this is the right side, or has no neighbour, it is its own. */
POINTWISE void face_values(const Block *b, const real *field, const void *traces, Gradient g)
{
    const Cells *c = &b->cells;
    FOR_FACES (index, c->layout.table) {
        Face face = table_face(c->layout.table, index);
        if (!c->links[index].side[LEFT_SIDE])
            continue;
        trace(operators_of(c), index, field, FROM_ROW(g.own, face.start));
        FOR_LIGHT_WORK (j, face.size)
            store(g.common, face.start + j, load(g.own, face.start + j));
        take_from_neighbours(neighbours_of(b, index, LEFT_SIDE), face.size, traces, FROM_ROW(g.common, face.start));
    }
}

POINTWISE void differentiate_field(const Cells *c, const real *field, real *gradient)
{
    CellTable t = c->layout.table;
    FOR_FEW (axis, 0, table_dimension(t))
        differentiate(operators_of(c), axis, field, FROM_ROW(gradient, row_vector(t, axis, 0)));
}

/* That of the components of a face's reference normal. */
POINTWISE real normal_sign(CellTable t, int index)
{
    Face face = table_face(t, index);
    return face.side >= table_factor(t, face.factor).dimension ? 1 : -1;
}

/* `jump` is the common value less the cell's own, times normal_sign. */
POINTWISE void correct_gradient(const Cells *c, int index, const real *jump, real *gradient)
{
    CellTable t = c->layout.table;
    Face face = table_face(t, index);
    Factor f = table_factor(t, face.factor);
    bool slanted = face.side >= f.dimension;
    for (int axis = slanted ? 0 : face.side; axis < (slanted ? f.dimension : face.side + 1); axis++)
        if (t.base != PYRAMID_BASE || table_normal(t, index, axis))
            add_lift(operators_of(c), index, jump, FROM_ROW(gradient, row_vector(t, f.first_axis + axis, 0)));
}

POINTWISE void corrected_gradient(const Cells *c, const real *field, Gradient g)
{
    CellTable t = c->layout.table;
    differentiate_field(c, field, g.gradient);
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        if (!c->links[index].gather_count[LEFT_SIDE])
            continue;
        FOR_LIGHT_WORK (j, face.size)
            store(g.jump, j, normal_sign(t, index) * (load(g.common, face.start + j) - load(g.own, face.start + j)));
        correct_gradient(c, index, g.jump, g.gradient);
    }
}
