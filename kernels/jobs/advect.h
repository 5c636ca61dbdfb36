/* Advection of phi and psi together, in one pass a stage. All is per unit time factor. */
#pragma once
#include "jobs/base_residual.h"
#include "jobs/half_fluxes.h"
#include "jobs/local_steps.h"

typedef struct {
    Pair from, base, to, inward, residual;
    lanes scale; /* from the residual to the change, where the cell has one Jacobian */
} Advecting;

typedef struct {
    lanes even[MOST_EVEN_PARTS][2], odd[MOST_EVEN_PARTS][2]; /* of each field */
} FoldedSums;

/* A line's weak divergence, and the lifts of its ends. */
POINTWISE void sum_line(const Cells *c, const Advecting *s, int factor, int outer, int inner, FoldedSums *sums)
{
    CellTable t = c->layout.table;
    Factor f = table_factor(t, factor);
    const real *folded = folded_operators(c, factor);
    int n = f.size, evens = even_parts(n), face = table_first_face(t, factor), first = outer * n * f.inner + inner;
    lanes even[2], odd[2];
    FOR_FIELDS (field) {
        lanes near = load(s->inward.at[field], table_face(t, face).start + outer * f.inner + inner);
        lanes far = load(s->inward.at[field], table_face(t, face + 1).start + outer * f.inner + inner);
        fold(near, far, &even[field], &odd[field]);
    }
    FOR_PARTS_BELOW (r, evens)
        add_products(0, sums->even[r], folded[folded_lift(n, r)], even);
    FOR_PARTS_BELOW (r, n / 2)
        add_products(0, sums->odd[r], folded[folded_lift(n, evens + r)], odd);
    FOR_PARTS_BELOW (k, evens) {
        int one = first + k * f.inner, other = first + (n - 1 - k) * f.inner;
        bool is_middle = k == n / 2;
        lanes u = in_register(load(c->flow, row_vector(t, f.first_axis, one)));
        lanes other_u = is_middle ? u : in_register(load(c->flow, row_vector(t, f.first_axis, other)));
        FOR_FIELDS (field) {
            even[field] = in_register(advective_flux(u, load(s->from.at[field], one)));
            if (!is_middle)
                fold(even[field], advective_flux(other_u, load(s->from.at[field], other)), &even[field], &odd[field]);
        }
        FOR_PARTS_BELOW (r, n / 2)
            add_products(1, sums->odd[r], folded[(evens + r) * n + k], even);
        FOR_PARTS_BELOW (r, is_middle ? 0 : evens)
            add_products(1, sums->even[r], folded[r * n + k], odd);
    }
}

POINTWISE void add_to_point(const Advecting *s, int factor, bool updates, int field, int point, lanes term)
{
    if (factor)
        term += load(s->residual.at[field], point);
    if (updates)
        store(s->to.at[field], point, multiply_add_lanes(s->scale, term, load(s->base.at[field], point)));
    else
        store(s->residual.at[field], point, term);
}

POINTWISE void unfold_line(const Advecting *s, int factor, Factor f, int first, const FoldedSums *sums, bool updates)
{
    FOR_FIELDS (field)
        FOR_PARTS_BELOW (r, even_parts(f.size)) {
            lanes even = sums->even[r][field];
            if (r == f.size / 2) {
                add_to_point(s, factor, updates, field, first + r * f.inner, even);
                continue;
            }
            add_to_point(s, factor, updates, field, first + r * f.inner, even + sums->odd[r][field]);
            add_to_point(s, factor, updates, field, first + (f.size - 1 - r) * f.inner, even - sums->odd[r][field]);
        }
}

/* A quad's rows are too few for a CPU to see a stream in them. So each line asks for its part of the rows that come
 * next: the first factor's lines for the second's, and the second's for the half fluxes and for the next block. */
POINTWISE void expect_next_rows(const Block *b, const Advecting *s, int factor, int line)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    if (t.base != 1 || t.extrusions != 1)
        return;
    int n = t.order + 1, faces = table_faces(t), ahead = factor ? pass_direction(b->task) : 0;
    expect_rows(FROM_ROW(c->flow, ahead * array_rows(c->layout, FLOW) + row_vector(t, !factor, line * n)), n);
    FOR_FIELDS (field)
        expect_rows(FROM_ROW((factor ? s->from : s->base).at[field], ahead * table_points(t) + line * n), n);
    if (!factor)
        return;
    expect_rows(FROM_ROW(c->compression, row_face_normal(t, line * faces)), faces);
    FOR_FIELDS (field)
        expect_rows(FROM_ROW(face_rows_of(b, b->task->pair.next_on_faces[field]), line * faces), faces);
}

/* With `updates`, the sums go straight into the new values; no other line then needs this one's old values. */
POINTWISE void advect_along_lines(const Block *b, const Advecting *s, int factor, bool updates)
{
    const Cells *c = &b->cells;
    Factor f = table_factor(c->layout.table, factor);
    FOR_LINES (outer, inner, part, f, 1) {
        FoldedSums sums;
        expect_next_rows(b, s, factor, outer * f.inner + inner);
        sum_line(c, s, factor, outer, inner, &sums);
        unfold_line(s, factor, f, outer * f.size * f.inner + inner, &sums, updates);
    }
}

POINTWISE void shift_phase(const Cells *c, real *phi, real shift)
{
    if (shift == 0)
        return;
    FOR_WORK (i, table_points(c->layout.table))
        store(phi, i, load(phi, i) + shift);
}

POINTWISE void update_from_residuals(const Block *b, const Advecting *s, real step)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    if (has_source(c)) {
        FOR_WORK (i, table_points(t))
            FOR_FIELDS (field)
                store(s->residual.at[field], i,
                      load(s->residual.at[field], i) + source(c, i, load(s->from.at[field], i)));
    }
    if (b->task->pair.stage.slows_detail) {
        FOR_FIELDS (field)
            slow_detail(c, s->residual.at[field], s->inward.at[field]);
    }
    FOR_WORK (i, table_points(t))
        FOR_FIELDS (field)
            store(s->to.at[field], i,
                  load(s->base.at[field], i) + step * inverse_jacobian(c, i) * load(s->residual.at[field], i));
}

POINTWISE void end_advection(const Block *b, Pair fields)
{
    shift_phase(&b->cells, fields.at[PHI], b->cells.background);
    FOR_MANY (field, PHI, PSI + 1)
        leave_traces(b, field_of(b, b->task->pair.stage.to + field), b->task->pair.next_on_faces[field]);
}

POINTWISE void advect_job(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    const PairTask *task = &b->task->pair;
    CellTable t = c->layout.table;
    real step = (real)(task->stage.step * b->task->time_factor);
    Advecting s;
    s.from = pair_of(b, task->stage.from);
    s.base = pair_of(b, task->stage.base);
    s.to = pair_of(b, task->stage.to);
    s.inward = take_pair(&room, table_face_points(t));
    s.residual = take_pair(&room, table_points(t));
    s.scale = step * inverse_jacobian(c, 0);

    inward_fluxes(b, s.inward);
    if (task->registration.weight != 0)
        register_advected(b, s.from.at[PHI], s.inward.at[PHI]);
    bool is_plain = t.extrusions && !c->layout.curved && !has_source(c) && !task->stage.slows_detail;
    if (t.base > 1)
        base_residual(b, s.from, s.inward, s.residual);
    FOR_FEW (factor, t.base > 1, t.extrusions + 1) {
        if (is_plain && factor == t.extrusions)
            advect_along_lines(b, &s, factor, true);
        else
            advect_along_lines(b, &s, factor, false);
    }
    if (!is_plain)
        update_from_residuals(b, &s, step);
    if (task->is_last)
        end_advection(b, s.to);
    else
        leave_half_fluxes(b, s.to);
}

POINTWISE void half_fluxes_job(const Block *b, real *room)
{
    (void)room;
    Pair fields = pair_of(b, PHI);
    shift_phase(&b->cells, fields.at[PHI], -b->cells.background);
    set_half_flux_speeds(&b->cells);
    leave_half_fluxes(b, fields);
}
