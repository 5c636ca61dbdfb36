/* The jobs that follow from psi's gradient: the compression velocity, and the coefficients of redistancing. */
#pragma once
#include "jobs/gradient.h"
#include "physics/redistancing.h"
#include "physics/relaxation.h"

/* Leaves the physical gradient, and makes g's contravariant. */
POINTWISE void both_gradients(const Block *b, const real *field, Gradient g, real *physical)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    face_values(b, field, b->task->field.traces, g);
    corrected_gradient(c, field, g);
    Metric metric = metric_at(c, 0);
    FOR_WORK (i, table_points(t)) {
        if (c->layout.curved)
            metric = metric_at(c, i);
        Triple gradient = physical_gradient(t, &metric, load_triple(t, g.gradient, i));
        store_triple(t, physical, i, gradient);
        store_triple(t, g.gradient, i, contravariant(t, &metric, gradient));
    }
}

/* Adds g.grad(u).g for the physical gradient g, times the Jacobian. The physical velocity is parked in COMPRESSION,
 * which is about to be rewritten. */
POINTWISE void add_stretching(const Cells *c, const real *physical, const real *slope, real *change, real *rate)
{
    CellTable t = c->layout.table;
    Metric metric = metric_at(c, 0);
    Triple rows[3];
    inverse_adjugate(t, &metric, rows);
    FOR_WORK (i, table_points(t)) {
        if (c->layout.curved) {
            metric = metric_at(c, i);
            inverse_adjugate(t, &metric, rows);
        }
        store_triple(t, c->compression, i, mix(t, rows, load_triple(t, c->flow, i)));
    }
    FOR_FEW (axis, 0, table_dimension(t))
        FOR_MANY (k, 0, table_dimension(t)) {
            differentiate(operators_of(c), axis, FROM_ROW(c->compression, row_vector(t, k, 0)), change);
            FOR_LIGHT_WORK (i, table_points(t)) {
                lanes weight = load(slope, row_vector(t, axis, i)) * load(physical, row_vector(t, k, i));
                store(rate, i, load(rate, i) + weight * load(change, i));
            }
        }
}

/* Parks u.grad(W), times the Jacobian, in COMPRESSION. */
POINTWISE void find_widening(const Cells *c, real *change)
{
    CellTable t = c->layout.table;
    real *widening = c->compression;
    FOR_MANY (axis, 0, table_dimension(t)) {
        differentiate(operators_of(c), axis, FROM_ROW(c->geometry, row_width(c->layout, 0)), change);
        FOR_LIGHT_WORK (i, table_points(t))
            store(widening, i,
                  multiply_add_lanes(load(c->flow, row_vector(t, axis, i)), load(change, i),
                                     axis ? load(widening, i) : all(0)));
    }
}

POINTWISE void set_compression(const Cells *c, const real *physical, const real *slope, real *outward, real *room)
{
    CellTable t = c->layout.table;
    Operators o = operators_of(c);
    int face_rows = table_largest_face(t);
    real *strain = take_rows(&room, table_points(t)), *spare = take_rows(&room, table_points(t));
    real *face_strain = take_rows(&room, face_rows), *face_gradient = take_rows(&room, table_dimension(t) * face_rows);
    FOR_LIGHT_WORK (i, table_points(t))
        store(strain, i, all(0));
    if (c->strain != 0)
        add_stretching(c, physical, slope, spare, strain);
    if (c->layout.graded)
        find_widening(c, spare);
    FOR_WORK (i, table_points(t)) {
        lanes inverse = inverse_slope(c, load_triple(t, physical, i));
        lanes along_normal = normal_strain(c, i, load(strain, i), inverse);
        if (c->layout.graded)
            along_normal += grading_strain(c, i, load(c->compression, i));
        store(strain, i, along_normal);
        store_triple(t, c->compression, i, compression_velocity(c, i, load_triple(t, slope, i), inverse, along_normal));
    }
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        if (!c->links[index].gather_count[LEFT_SIDE]) /* nothing is compressed through an outer face */
            continue;
        FOR_MANY (k, 0, table_dimension(t))
            trace(o, index, FROM_ROW(physical, row_vector(t, k, 0)), FROM_ROW(face_gradient, k * face_rows));
        trace(o, index, strain, face_strain);
        real sign = normal_trace(o, index, slope, spare, outward);
        FOR_WORK (j, face.size) {
            Triple gradient = zero_triple();
            FOR_AXES (k, t)
                gradient.at[k] = load(face_gradient, k * face_rows + j);
            store(c->compression, row_face_normal(t, face.start + j),
                  outward_compression(c, face.start + j, gradient, sign * load(outward, j), load(face_strain, j)));
        }
    }
}

POINTWISE void set_sign_and_viscosity(const Block *b, const real *psi, const real *physical, real *room)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    real *even = take_rows(&room, table_points(t)), *odd = take_rows(&room, table_points(t));
    FOR_WORK (i, table_points(t))
        store(c->compression, row_scalar(t, i),
              smoothed_sign(c, &b->task->physics, load(psi, i), load_triple(t, physical, i)));
    const real *modes = psi;
    FOR_FEW (factor, 0, t.extrusions + 1) {
        real *next = factor % 2 ? odd : even;
        apply(operators_of(c), factor, MODES, 0, modes, next, false);
        modes = next;
    }
    FOR_ONE_WORKER ()
        store(c->diagnostics, CELL_VISCOSITY, sensed_viscosity(c, &b->task->physics, modes));
}

/* `job` is JOB_COMPRESSION or JOB_SENSE. */
POINTWISE void normals_job(const Block *b, real *room, Job job)
{
    CellTable t = b->cells.layout.table;
    const real *field = field_of(b, b->task->field.field);
    Gradient g = take_gradient(t, &room);
    real *physical = take_rows(&room, table_dimension(t) * table_points(t));
    both_gradients(b, field, g, physical);
    if (job == JOB_COMPRESSION)
        set_compression(&b->cells, physical, g.gradient, g.jump, room);
    else
        set_sign_and_viscosity(b, field, physical, room);
}
