/* The flux pass of relaxation on quads and hexes. It has the steps of jobs/stage.h, but a line takes its traces, its
 * derivative and the lifts of its ends at once, while it is in registers. */
#pragma once
#include "cpu/folded_line.h"
#include "jobs/stage.h"

/* Where a line lies among the cell's points, and its ends among the face points. */
typedef struct {
    int first, stride, ends[2];
} LinePlace;

POINTWISE LinePlace place_line(CellTable t, int axis, int outer, int inner)
{
    Factor f = table_factor(t, axis);
    int face = table_first_face(t, axis), on_face = outer * f.inner + inner;
    return (LinePlace){.first = outer * f.size * f.inner + inner,
                       .stride = f.inner,
                       .ends = {table_face(t, face).start + on_face, table_face(t, face + 1).start + on_face}};
}

/* Nothing relaxes through an outer face. */
POINTWISE uint32_t left_inner_lanes(const Cells *c, int face)
{
    return c->links[face].side[LEFT_SIDE] & ~c->links[face].outer;
}

/* Zero where the block is not the left side. */
POINTWISE void fetch_common_values(const Block *b, int index, real *common)
{
    Face face = table_face(b->cells.layout.table, index);
    FOR_LIGHT_WORK (j, face.size)
        store(common, face.start + j, all(0));
    take_from_neighbours(neighbours_of(b, index, LEFT_SIDE), face.size, b->task->flux.traces,
                         FROM_ROW(common, face.start));
}

/* The corrected gradient in its weak form. It leaves the cell's own values on the faces too. */
POINTWISE void differentiate_lines(const Cells *c, int axis, const real *field, Gradient g)
{
    CellTable t = c->layout.table;
    int face = table_first_face(t, axis);
    uint32_t left[2] = {left_inner_lanes(c, face), left_inner_lanes(c, face + 1)};
    FOR_LINES (outer, inner, part, table_factor(t, axis), 1) {
        LinePlace line = place_line(t, axis, outer, inner);
        const real *folded = folded_operators(c, axis);
        FoldedLine values = fold_line(load_line(field, line.first, line.stride));
        Ends ends = trace_ends(folded, values);
        FOR_UNROLLED (end, 0, 2) {
            store(g.own, line.ends[end], ends.at[end]);
            ends.at[end] = on_lanes(left[end], load(g.common, line.ends[end]), ends.at[end]);
        }
        store_line(g.gradient, row_vector(t, axis, line.first), line.stride, weak_derivative(folded, 1, values, ends));
    }
}

/* The common flux along the axis takes the place of the common value. */
POINTWISE void form_common_fluxes(const Block *b, int index, lanes factor, Gradient g)
{
    const Cells *c = &b->cells;
    Face face = table_face(c->layout.table, index);
    uint32_t left = left_inner_lanes(c, index);
    if (!left)
        return;
    real *shared = face_rows_of(b, b->task->flux.fluxes);
    real sign = normal_trace(operators_of(c), index, g.gradient, NULL, g.jump);
    FOR_LIGHT_WORK (j, face.size) {
        int at = face.start + j;
        lanes outward =
            factor * common_flux(c, RELAXATION, index, at, load(g.own, at), load(g.common, at), sign * load(g.jump, j));
        store(shared, at, -outward);
        store(g.common, at, on_lanes(left, sign * outward, all(0)));
    }
    if (b->task->flux.registration.all_faces)
        register_face(c, index, left, FROM_ROW(shared, face.start), -(real)b->task->flux.registration.weight);
}

/* Adds to the residual of the axes before. With `updates`, the sums go straight into the new values. */
POINTWISE void converge_lines(const Block *b, int axis, const real *flux, const real *end_fluxes, real *residual,
                              bool updates)
{
    const Cells *c = &b->cells;
    const FluxTask *task = &b->task->flux;
    CellTable t = c->layout.table;
    const real *from = field_of(b, task->stage.from), *base = field_of(b, task->stage.base);
    real *out = updates ? field_of(b, task->stage.to) : residual;
    lanes scale = (real)task->stage.step * inverse_jacobian(c, 0);
    FOR_LINES (outer, inner, part, table_factor(t, axis), 1) {
        LinePlace line = place_line(t, axis, outer, inner);
        FoldedLine fluxes = fold_line(load_line(flux, row_vector(t, axis, line.first), line.stride));
        Ends ends = {{load(end_fluxes, line.ends[0]), load(end_fluxes, line.ends[1])}};
        Line terms = weak_derivative(folded_operators(c, axis), -1, fluxes, ends);
        FOR_LINE_POINTS (k) {
            int i = line.first + k * line.stride;
            lanes sum = axis ? load(residual, i) + terms.at[k] : terms.at[k];
            store(out, i, updates ? multiply_add_lanes(scale, sum, stage_start(task, RELAXATION, base, from, i)) : sum);
        }
    }
}

POINTWISE void box_relaxation_job(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    const real *field = field_of(b, b->task->flux.stage.from);
    Gradient g = take_gradient(t, &room);
    real *flux = take_rows(&room, table_dimension(t) * table_points(t)), *residual = take_rows(&room, table_points(t));
    lanes factor = local_flux_factor(b, RELAXATION);
    int last = t.extrusions;

    FOR_FACES (index, t)
        fetch_common_values(b, index, g.common);
    FOR_FEW (axis, 0, last + 1)
        differentiate_lines(c, axis, field, g);
    relaxing_fluxes(c, factor, field, g.gradient, flux);
    FOR_FACES (index, t)
        form_common_fluxes(b, index, factor, g);
    FOR_FEW (axis, 0, last)
        converge_lines(b, axis, flux, g.common, residual, false);
    if (!c->layout.curved && !b->task->flux.stage.slows_detail) {
        converge_lines(b, last, flux, g.common, residual, true);
    } else {
        converge_lines(b, last, flux, g.common, residual, false);
        step_by_residual(b, RELAXATION, residual, NULL, g.jump);
    }
}
