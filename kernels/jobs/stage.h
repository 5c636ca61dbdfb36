/* A stage of flux reconstruction with a viscous flux takes two passes:
 *
 *   flux:   1. values on the faces          2. common values, from the right side    3. gradient
 *           4. flux at the solution points  5. common flux, on the left side         6. divergence
 *   update: the right side takes the common flux, completes the divergence and leaves its new traces. */
#pragma once
#include "jobs/gradient.h"
#include "jobs/local_steps.h"
#include "physics/equations.h"
#include "physics/flux_register.h"

/* Step 4. The gradient becomes contravariant, and the source of redistancing goes to `rates`. */
POINTWISE void point_fluxes(const Cells *c, Equation equation, lanes factor, const real *field, real *restrict gradient,
                            real *restrict flux, real *restrict rates)
{
    CellTable t = c->layout.table;
    Metric metric = metric_at(c, 0);
    Triple rows[3];
    conductance(t, &metric, rows);
    FOR_WORK (i, table_points(t)) {
        Triple slope = zero_triple();
        if (equation != ADVECTION) {
            if (c->layout.curved) {
                metric = metric_at(c, i);
                conductance(t, &metric, rows);
            }
            Triple reference = load_triple(t, gradient, i);
            if (equation == REDISTANCING)
                store(rates, i, redistancing_source(c, i, physical_gradient(t, &metric, reference)));
            slope = mix(t, rows, reference);
            store_triple(t, gradient, i, slope);
        }
        store_triple(t, flux, i, point_flux(c, equation, factor, i, load(field, i), slope));
    }
}

POINTWISE void relaxing_fluxes(const Cells *c, lanes factor, const real *field, real *gradient, real *flux)
{
    if (c->layout.curved || c->layout.graded) {
        point_fluxes(c, RELAXATION, factor, field, gradient, flux, NULL);
        return;
    }
    Cells plain = *c; /* the common case, compiled with nothing to look up per point */
    plain.layout.curved = plain.layout.graded = false;
    point_fluxes(&plain, RELAXATION, factor, field, gradient, flux, NULL);
}

/* Completes one side's outward flux on its outer lanes, registers it, and lifts it, scaled, into `residual`. */
POINTWISE void lift_flux(const Block *b, Equation equation, int index, int side, const real *own, real *flux,
                         lanes scale, real *residual)
{
    const Cells *c = &b->cells;
    Face face = table_face(c->layout.table, index);
    uint32_t mine = c->links[index].side[side], outer = mine & c->links[index].outer;
    uint32_t open = has_advection(equation) ? mine : mine & ~outer;
    const Registration *registration = &b->task->flux.registration;
    real weight = (real)registration->weight;
    if (outer && has_advection(equation)) {
        FOR_WORK (j, face.size) {
            lanes beyond =
                outer_flux(c, equation == PHASE_FIELD ? PHI : PSI, index, face.start + j, load(own, face.start + j));
            store(flux, j, on_lanes(outer, beyond, load(flux, j)));
        }
    }
    if (weight != 0 && equation == PHASE_FIELD && outer) {
        FOR_ONE_WORKER ()
            register_outer_face(c, index, mine, flux, 1, weight);
    }
    if (weight != 0 && registration->all_faces && (equation == PHASE_FIELD || equation == RELAXATION)) {
        FOR_ONE_WORKER ()
            register_face(c, index, open, flux, weight);
    }
    FOR_LIGHT_WORK (j, face.size)
        store(flux, j, on_lanes(open, scale * load(flux, j), all(0)));
    add_lift(operators_of(c), index, flux, residual);
}

/* What a stage adds its change to. */
POINTWISE lanes stage_start(const FluxTask *task, Equation equation, const real *base, const real *from, int i)
{
    lanes start = load(base, i);
    return has_advection(equation) ? start : start + (real)task->from_weight * (load(from, i) - start);
}

/* Only redistancing has `rates`. `spare` is one row. */
POINTWISE void step_by_residual(const Block *b, Equation equation, real *residual, const real *rates, real *spare)
{
    const Cells *c = &b->cells;
    const FluxTask *task = &b->task->flux;
    const real *from = field_of(b, task->stage.from), *base = field_of(b, task->stage.base);
    real *to = field_of(b, task->stage.to);
    if (equation == RELAXATION && task->stage.slows_detail)
        slow_detail(c, residual, spare);
    lanes step = stage_step(c, equation, task->stage.step);
    FOR_LIGHT_WORK (i, table_points(c->layout.table)) {
        lanes value = stage_start(task, equation, base, from, i) + step * inverse_jacobian(c, i) * load(residual, i);
        store(to, i, equation == REDISTANCING ? value + step * load(rates, i) : value);
    }
}

POINTWISE void add_source(const Block *b, Equation equation, const real *field, real *residual)
{
    const Cells *c = &b->cells;
    FOR_WORK (i, table_points(c->layout.table))
        store(residual, i, load(residual, i) + source(c, i, c->time_factor * load(field, i)));
    if (equation == PHASE_FIELD && b->task->flux.registration.weight != 0) {
        FOR_ONE_WORKER ()
            register_source(c, field, (real)b->task->flux.registration.weight);
    }
}

/* Sets `lifted` to what the walls add to redistancing's residual. The gradient is still the reference one. */
POINTWISE void lift_contact_angles(const Cells *c, const real *gradient, real *lengths, real *outward, real *lifted)
{
    CellTable t = c->layout.table;
    FOR_WORK (i, table_points(t)) {
        Metric metric = metric_at(c, i);
        store(lengths, i, slope_length(t, physical_gradient(t, &metric, load_triple(t, gradient, i))));
        store(lifted, i, all(0));
    }
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        uint32_t walls = c->links[index].of_kind[WALL];
        if (!walls)
            continue;
        trace(operators_of(c), index, lengths, outward);
        FOR_LIGHT_WORK (j, face.size) {
            lanes flux = wall_redistancing_flux(c, index, face_area(c, index, face.start + j), load(outward, j));
            store(outward, j, on_lanes(walls, -flux, all(0)));
        }
        add_lift(operators_of(c), index, outward, lifted);
    }
}

POINTWISE void flux_job(const Block *b, real *room, Equation equation)
{
    const Cells *c = &b->cells;
    const FluxTask *task = &b->task->flux;
    CellTable t = c->layout.table;
    const real *field = field_of(b, task->stage.from);
    real *shared = face_rows_of(b, task->fluxes);
    Gradient g = take_gradient(t, &room);
    real *flux = take_rows(&room, table_dimension(t) * table_points(t)), *outward = g.jump;
    real *residual = take_rows(&room, table_points(t)), *rates = take_rows(&room, table_points(t));
    lanes factor = local_flux_factor(b, equation);

    face_values(b, field, task->traces, g);
    if (equation != ADVECTION)
        corrected_gradient(c, field, g);
    bool wets_walls = equation == REDISTANCING && task->wets_walls;
    if (wets_walls)
        lift_contact_angles(c, g.gradient, flux, outward, residual);
    if (equation == RELAXATION)
        relaxing_fluxes(c, factor, field, g.gradient, flux);
    else
        point_fluxes(c, equation, factor, field, g.gradient, flux, rates);
    if (wets_walls) {
        FOR_WORK (i, table_points(t))
            store(rates, i, load(rates, i) + inverse_jacobian(c, i) * load(residual, i));
    }
    weak_divergence(operators_of(c), flux, residual);
    if (equation == PHASE_FIELD && task->registration.opens) {
        FOR_ONE_WORKER ()
            open_register(c);
    }
    if (has_advection(equation) && has_source(c))
        add_source(b, equation, field, residual);
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        if (!c->links[index].side[LEFT_SIDE])
            continue;
        real sign = equation == ADVECTION ? 0 : normal_trace(operators_of(c), index, g.gradient, flux, outward);
        FOR_LIGHT_WORK (j, face.size) {
            int at = face.start + j;
            lanes slope = equation == ADVECTION ? all(0) : sign * load(outward, j);
            lanes common = factor * common_flux(c, equation, index, at, load(g.own, at), load(g.common, at), slope);
            store(outward, j, common);
            store(shared, at, -common);
        }
        lift_flux(b, equation, index, LEFT_SIDE, g.own, outward, all(-1), residual);
    }
    step_by_residual(b, equation, residual, rates, outward);
}

POINTWISE void update_job(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    const FluxTask *task = &b->task->flux;
    CellTable t = c->layout.table;
    real *to = field_of(b, task->stage.to);
    real *residual = take_rows(&room, table_points(t)), *outward = take_rows(&room, table_largest_face(t));
    /* With one Jacobian and one step for the cell, the lifts go straight into the field. */
    bool sums_first = c->layout.curved || task->stage.slows_detail;
    lanes step = stage_step(c, task->equation, task->stage.step),
          scale = sums_first ? all(-1) : -step * inverse_jacobian(c, 0);
    if (sums_first) {
        FOR_WORK (i, table_points(t))
            store(residual, i, all(0));
    }
    FOR_FACES (index, t) {
        int size = table_face(t, index).size;
        if (!c->links[index].side[RIGHT_SIDE])
            continue;
        FOR_LIGHT_WORK (j, size)
            store(outward, j, all(0));
        take_from_neighbours(neighbours_of(b, index, RIGHT_SIDE), size, task->fluxes, outward);
        lift_flux(b, task->equation, index, RIGHT_SIDE, face_rows_of(b, task->traces), outward, scale,
                  sums_first ? residual : to);
    }
    if (task->stage.slows_detail)
        slow_detail(c, residual, outward);
    if (sums_first) {
        FOR_WORK (i, table_points(t))
            store(to, i, load(to, i) + step * inverse_jacobian(c, i) * load(residual, i));
    }
    if (task->sum != NO_ARRAY) {
        const real *base = field_of(b, task->stage.base), *before = field_of(b, task->sum_from);
        real *sum = field_of(b, task->sum);
        FOR_WORK (i, table_points(t))
            store(sum, i, load(before, i) + (real)task->sum_weight * (load(to, i) - load(base, i)));
    }
    if (!task->skips_traces)
        leave_traces(b, to, task->traces);
}

POINTWISE void trace_job(const Block *b, real *room)
{
    (void)room;
    leave_traces(b, field_of(b, b->task->field.field), b->task->field.traces);
}
