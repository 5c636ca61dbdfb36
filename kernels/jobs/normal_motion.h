/* A stage of normal motion, for phi and psi together. The traces travel as advection's half fluxes do, at a speed of 1.
 */
#pragma once
#include "jobs/gradient.h"
#include "jobs/half_fluxes.h"
#include "physics/normal_motion.h"

/* One field's corrected gradient, and the lifts of its damping. `spare` is room for one face. */
POINTWISE void lift_jumps(const Block *b, int field, const real *jumps, real *gradient, real *residual, real *spare)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    lanes top_speed = load(rows_of(b, MOTION), row_scalar(t, 0));
    differentiate_field(c, field_of(b, b->task->pair.stage.from + field), gradient);
    FOR_WORK (i, table_points(t))
        store(residual, i, all(0));
    FOR_MANY (index, 0, table_faces(t)) {
        Face face = table_face(t, index);
        FOR_WORK (j, face.size)
            store(spare, j, normal_sign(t, index) / 2 * outer_jump(c, field, index, load(jumps, face.start + j)));
        correct_gradient(c, index, spare, gradient);
        FOR_WORK (j, face.size) {
            lanes jump = 2 * normal_sign(t, index) * load(spare, j);
            store(spare, j, normal_motion_flux(top_speed, face_area(c, index, face.start + j), jump));
        }
        add_lift(operators_of(c), index, spare, residual);
    }
}

POINTWISE void register_motion(const Cells *c, const Registration *registration, const real *rates)
{
    CellTable t = c->layout.table;
    FOR_ONE_WORKER () {
        lanes gain = all(0);
        FOR_MANY (i, 0, table_points(t))
            gain += c->constants[table_weights(t) + i] * load(rates, i) / maximum(inverse_jacobian(c, i), all(TINY));
        if (registration->opens)
            open_register(c);
        register_gain(c, (real)registration->weight * gain);
    }
}

POINTWISE void move_along_normals(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    const PairTask *task = &b->task->pair;
    CellTable t = c->layout.table;
    Pair jumps = take_pair(&room, table_face_points(t)), rates = take_pair(&room, table_points(t));
    Pair gradients = take_pair(&room, table_dimension(t) * table_points(t));
    Pair own = face_pair_of(b, task->on_faces), base = pair_of(b, task->stage.base), to = pair_of(b, task->stage.to);
    FOR_MANY (index, 0, table_faces(t)) {
        Face face = table_face(t, index);
        subtract_from_neighbours(neighbours_of(b, index, BOTH_SIDES), face.size, task->on_faces,
                                 pair_from_row(own, face.start), pair_from_row(jumps, face.start));
    }
    FOR_MANY (field, PHI, PSI + 1)
        lift_jumps(b, field, jumps.at[field], gradients.at[field], rates.at[field], room);
    FOR_WORK (i, table_points(t)) {
        Metric metric = metric_at(c, i);
        Triple velocity = load_triple(t, rows_of(b, MOTION), i);
        FOR_FIELDS (field) {
            Triple gradient = physical_gradient(t, &metric, load_triple(t, gradients.at[field], i));
            lanes rate =
                normal_motion_source(c, velocity, gradient) + metric.inverse_jacobian * load(rates.at[field], i);
            store(rates.at[field], i, rate);
            store(to.at[field], i, multiply_add((real)task->stage.step, rate, load(base.at[field], i)));
        }
    }
    if (task->registration.weight != 0)
        register_motion(c, &task->registration, rates.at[PHI]);
}

/* With no `from` it only leaves the traces for a first stage. */
POINTWISE void normal_motion_job(const Block *b, real *room)
{
    CellTable t = b->cells.layout.table;
    if (b->task->pair.stage.from == NO_ARRAY) {
        FOR_WORK (j, table_face_points(t))
            store(b->cells.compression, row_face_normal(t, j), all(1));
    } else {
        move_along_normals(b, room);
    }
    leave_half_fluxes(b, pair_of(b, b->task->pair.stage.to));
}
