/* Plain advection of phi and psi together, in one pass a stage. Each cell leaves its share of the flux through its
 * faces, so a stage needs nothing of the neighbours but what they left, and mass is kept whatever their velocity.
 * The two fields share every load of the velocity and the operators. All is per unit time factor. */
#pragma once
#include "jobs/pacing.h"
#include "physics/booking.h"

#define FOR_FIELDS(field) FOR_UNROLLED (field, PHI, PSI + 1)

POINTWISE Pair pair_of(const Block *b, int array)
{
    Pair pair = {{field_of(b, array), field_of(b, array + 1)}};
    return pair;
}

POINTWISE Pair face_pair_of(const Block *b, void *const *arrays)
{
    Pair pair = {{face_rows_of(b, arrays[PHI]), face_rows_of(b, arrays[PSI])}};
    return pair;
}

POINTWISE Pair take_pair(real **room, int rows)
{
    Pair pair = {{take_rows(room, rows), take_rows(room, rows)}};
    return pair;
}

typedef struct {
    lanes at[2][MOST_SUMS];
} PairSums;

POINTWISE void add_column(PairSums *sums, Parts parts, const real *column, int stride, lanes phi, lanes psi)
{
    phi = in_register(phi);
    psi = in_register(psi);
    FOR_PART (r, parts) {
        sums->at[PHI][r] = multiply_add(column[r * stride], phi, sums->at[PHI][r]);
        sums->at[PSI][r] = multiply_add(column[r * stride], psi, sums->at[PSI][r]);
    }
}

POINTWISE void clear_sums(PairSums *sums, Parts parts)
{
    FOR_PART (r, parts)
        FOR_FIELDS (field)
            sums->at[field][r] = all(0);
}

/* The weights hold for all stages that follow, and DRIFT is idle until they end. */
POINTWISE void weigh_faces(const Cells *c)
{
    CellTable t = c->layout.table;
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        lanes lean = face_lean(c, index);
        FOR_LIGHT_WORK (j, face.size) {
            int row = row_face_normal(t, face.start + j);
            store(c->drift, row, share_weight(lean, load(c->flow, row)));
        }
    }
}

POINTWISE void leave_point(const Cells *c, Pair out, int point, lanes phi, lanes psi)
{
    lanes weight = load(c->drift, row_face_normal(c->layout.table, point));
    store_shares(out, point, weight * phi, weight * psi);
}

/* For both fields. A sum's first term needs no addition. */
POINTWISE void add_products(int term, lanes *sums, real entry, const lanes *values)
{
    lanes shared = in_register(all(entry));
    FOR_FIELDS (field)
        sums[field] = term ? multiply_add_lanes(shared, values[field], sums[field]) : shared * values[field];
}

POINTWISE void fold(lanes one, lanes other, lanes *even, lanes *odd)
{
    other = in_register(other);
    *even = one + other;
    *odd = one - other;
}

enum { MOST_EVEN_PARTS = (MOST_ORDER + 2) / 2 };

#define FOR_PARTS_BELOW(i, count)        \
    FOR_UNROLLED (i, 0, MOST_EVEN_PARTS) \
        if ((i) < (count))

POINTWISE const real *folded_operators(const Cells *c, int factor)
{
    return read_afresh(matrix_of(operators_of(c), factor, FOLDED, 0));
}

POINTWISE void leave_ends(const Block *b, int factor, Pair fields, Pair out)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    Factor f = table_factor(t, factor);
    int face = table_first_face(t, factor), n = f.size;
    FOR_LINES (outer, inner, part, f, 1) {
        const real *folded = folded_operators(c, factor);
        int first = outer * n * f.inner + inner;
        lanes even[2] = {all(0), all(0)}, odd[2] = {all(0), all(0)};
        FOR_PARTS_BELOW (k, even_parts(n)) {
            lanes sums[2], differences[2];
            FOR_FIELDS (field) {
                sums[field] = in_register(load(fields.at[field], first + k * f.inner));
                if (k != n / 2)
                    fold(sums[field], load(fields.at[field], first + (n - 1 - k) * f.inner), &sums[field],
                         &differences[field]);
            }
            add_products(k, even, folded[folded_trace(n, k)], sums);
            if (k != n / 2)
                add_products(k, odd, folded[folded_trace(n, even_parts(n) + k)], differences);
        }
        int at = outer * f.inner + inner;
        leave_point(c, out, table_face(t, face).start + at, even[PHI] + odd[PHI], even[PSI] + odd[PSI]);
        leave_point(c, out, table_face(t, face + 1).start + at, even[PHI] - odd[PHI], even[PSI] - odd[PSI]);
    }
}

POINTWISE void leave_side(const Block *b, int side, int size, Pair fields, Pair out)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    Factor f = table_factor(t, 0);
    Parts parts = parts_of(f, size, PAIR_ROWS_AT_ONCE);
    FOR_LINES (outer, inner, part, f, parts.count) {
        int first = part * parts.size;
        const real *matrix = matrix_of(operators_of(c), 0, TRACE, side) + first * f.size;
        PairSums sums;
        clear_sums(&sums, parts);
        FOR_MANY (k, 0, f.size)
            add_column(&sums, parts, matrix + k, f.size, load(fields.at[PHI], outer * f.size + k),
                       load(fields.at[PSI], outer * f.size + k));
        FOR_PART (r, parts)
            if (part_has(parts, first + r))
                leave_point(c, out, table_face(t, side).start + outer * size + first + r, sums.at[PHI][r],
                            sums.at[PSI][r]);
    }
}

POINTWISE void leave_shares(const Block *b, Pair fields)
{
    CellTable t = b->cells.layout.table;
    Pair out = face_pair_of(b, b->task->next_shares);
    FOR_MANY (side, 0, t.base > 1 ? t.base + 1 : 0) {
        if (t.base == PYRAMID_BASE && side == PYRAMID_FLOOR)
            leave_side(b, side, table_side_size(t, 0, PYRAMID_FLOOR), fields, out);
        else
            leave_side(b, side, table_side_size(t, 0, 0), fields, out);
    }
    FOR_FEW (factor, t.base > 1, t.extrusions + 1)
        leave_ends(b, factor, fields, out);
}

/* Beyond an outer face there is no cell to leave a share, so it is formed here. */
POINTWISE void add_outer_share(const Cells *c, int point, Pair inward, lanes phi, lanes psi)
{
    lanes speed = upwind_speed(c, -load(c->flow, row_face_normal(c->layout.table, point)));
    store(inward.at[PHI], point, multiply_add_lanes(speed, phi, load(inward.at[PHI], point)));
    store(inward.at[PSI], point, multiply_add_lanes(speed, psi, load(inward.at[PSI], point)));
}

POINTWISE void add_outer_shares(const Cells *c, int index, Pair inward)
{
    Face face = table_face(c->layout.table, index);
    const FaceLinks *links = &c->links[index];
    lanes phi = on_lanes(links->outer & ~links->boundary, bulk_beyond(c, PHASE_FIELD, index) - c->background, all(0));
    lanes psi = on_lanes(links->outer, bulk_beyond(c, ADVECTION, index), all(0));
    if (links->inflow < 0) {
        FOR_LIGHT_WORK (j, face.size)
            add_outer_share(c, face.start + j, inward, phi, psi);
    } else {
        FOR_WORK (j, face.size)
            add_outer_share(c, face.start + j, inward, or_inflow(c, PHASE_FIELD, index, j, phi),
                            or_inflow(c, ADVECTION, index, j, psi));
    }
}

POINTWISE Pair pair_from_row(Pair pair, int row)
{
    Pair rest = {{FROM_ROW(pair.at[PHI], row), FROM_ROW(pair.at[PSI], row)}};
    return rest;
}

POINTWISE void inward_fluxes(const Block *b, Pair inward)
{
    const Cells *c = &b->cells;
    Pair own = face_pair_of(b, b->task->shares);
    FOR_MANY (index, 0, table_faces(c->layout.table)) {
        Face face = table_face(c->layout.table, index);
        subtract_from_neighbours(neighbours_of(b, index, BOTH_SIDES), face.size, b->task->shares,
                                 pair_from_row(own, face.start), pair_from_row(inward, face.start));
        if (c->links[index].outer)
            add_outer_shares(c, index, inward);
    }
}

POINTWISE void book_carried(const Block *b, const real *phi, const real *inward)
{
    const Cells *c = &b->cells;
    real weight = (real)b->task->booking_weight;
    FOR_ONE_WORKER () {
        if (b->task->opens_booking)
            open_booking(c);
        if (c->layout.dilates)
            book_dilation(c, phi, weight);
        for (int index = 0; index < table_faces(c->layout.table); index++) {
            const real *flux = FROM_ROW(inward, table_face(c->layout.table, index).start);
            if (c->links[index].outer)
                book_face(c, index, ~0U, flux, -c->time_factor, weight);
            if (b->task->physics.books_faces)
                book_through(c, index, ~0U, flux, -c->time_factor * weight);
        }
    }
}

typedef struct {
    Pair from, base, to, inward, residual;
    lanes scale; /* from the residual to the change, where the cell has one Jacobian */
} Carrying;

typedef struct {
    lanes even[MOST_EVEN_PARTS][2], odd[MOST_EVEN_PARTS][2]; /* of each field */
} FoldedSums;

/* A line's weak divergence, and the lifts of its ends. */
POINTWISE void sum_line(const Cells *c, const Carrying *s, int factor, int outer, int inner, FoldedSums *sums)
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
            even[field] = in_register(u * load(s->from.at[field], one));
            if (!is_middle)
                fold(even[field], other_u * load(s->from.at[field], other), &even[field], &odd[field]);
        }
        FOR_PARTS_BELOW (r, n / 2)
            add_products(1, sums->odd[r], folded[(evens + r) * n + k], even);
        FOR_PARTS_BELOW (r, is_middle ? 0 : evens)
            add_products(1, sums->even[r], folded[r * n + k], odd);
    }
}

POINTWISE void add_to_point(const Carrying *s, int factor, bool updates, int field, int point, lanes term)
{
    if (factor)
        term += load(s->residual.at[field], point);
    if (updates)
        store(s->to.at[field], point, multiply_add_lanes(s->scale, term, load(s->base.at[field], point)));
    else
        store(s->residual.at[field], point, term);
}

POINTWISE void unfold_line(const Carrying *s, int factor, Factor f, int first, const FoldedSums *sums, bool updates)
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
 * next: the first factor's lines for the second's, and the second's for the shares and for the next block. */
POINTWISE void expect_next_rows(const Block *b, const Carrying *s, int factor, int line)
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
    expect_rows(FROM_ROW(c->drift, row_face_normal(t, line * faces)), faces);
    FOR_FIELDS (field)
        expect_rows(FROM_ROW(face_rows_of(b, b->task->next_shares[field]), line * faces), faces);
}

/* With `updates`, the sums go straight into the new values; no other line then needs this one's old values. */
POINTWISE void carry_along_lines(const Block *b, const Carrying *s, int factor, bool updates)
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

POINTWISE void carry_in_base(const Cells *c, const Carrying *s)
{
    CellTable t = c->layout.table;
    Factor f = table_factor(t, 0);
    Operators o = operators_of(c);
    Parts parts = parts_of(f, f.size, PAIR_ROWS_AT_ONCE);
    FOR_LINES (outer, inner, part, f, parts.count) {
        int first = part * parts.size;
        PairSums sums;
        clear_sums(&sums, parts);
        FOR_MANY (axis, 0, f.dimension)
            FOR_MANY (k, 0, f.size) {
                int point = outer * f.size + k;
                lanes u = load(c->flow, row_vector(t, axis, point));
                add_column(&sums, parts, matrix_of(o, 0, WEAK_DIVERGENCE, axis) + first * f.size + k, f.size,
                           u * load(s->from.at[PHI], point), u * load(s->from.at[PSI], point));
            }
        FOR_MANY (side, 0, t.base + 1) {
            int size = table_side_size(t, 0, side), start = table_face(t, side).start + outer * size;
            FOR_MANY (k, 0, size)
                add_column(&sums, parts, matrix_of(o, 0, LIFT, side) + first * size + k, size,
                           load(s->inward.at[PHI], start + k), load(s->inward.at[PSI], start + k));
        }
        FOR_PART (r, parts)
            if (part_has(parts, first + r))
                FOR_FIELDS (field)
                    store(s->residual.at[field], outer * f.size + first + r, sums.at[field][r]);
    }
}

POINTWISE void shift_phase(const Cells *c, real *phi, real shift)
{
    if (shift == 0)
        return;
    FOR_WORK (i, table_points(c->layout.table))
        store(phi, i, load(phi, i) + shift);
}

POINTWISE void update_from_residuals(const Block *b, const Carrying *s, real step)
{
    const Cells *c = &b->cells;
    CellTable t = c->layout.table;
    if (c->layout.dilates) {
        FOR_WORK (i, table_points(t))
            FOR_FIELDS (field) {
                lanes source = load(s->from.at[field], i) * load(c->flow, row_dilation(t, i));
                store(s->residual.at[field], i, load(s->residual.at[field], i) + source);
            }
    }
    if (b->task->paces_detail) {
        FOR_FIELDS (field)
            pace_detail(c, s->residual.at[field], s->inward.at[field]);
    }
    FOR_WORK (i, table_points(t))
        FOR_FIELDS (field)
            store(s->to.at[field], i,
                  load(s->base.at[field], i) + step * inverse_jacobian(c, i) * load(s->residual.at[field], i));
}

POINTWISE void end_carry(const Block *b, Pair fields)
{
    shift_phase(&b->cells, fields.at[PHI], b->cells.background);
    FOR_MANY (field, PHI, PSI + 1)
        leave_traces(b, field_of(b, b->task->to + field), b->task->next_shares[field]);
}

POINTWISE void carry_job(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    const Task *task = b->task;
    CellTable t = c->layout.table;
    real step = (real)(task->step * task->time_factor);
    Carrying s;
    s.from = pair_of(b, task->from);
    s.base = pair_of(b, task->base);
    s.to = pair_of(b, task->to);
    s.inward = take_pair(&room, table_face_points(t));
    s.residual = take_pair(&room, table_points(t));
    s.scale = step * inverse_jacobian(c, 0);

    inward_fluxes(b, s.inward);
    if (task->booking_weight != 0)
        book_carried(b, s.from.at[PHI], s.inward.at[PHI]);
    bool is_plain = t.extrusions && !c->layout.curved && !c->layout.dilates && !task->paces_detail;
    if (t.base > 1)
        carry_in_base(c, &s);
    FOR_FEW (factor, t.base > 1, t.extrusions + 1) {
        if (is_plain && factor == t.extrusions)
            carry_along_lines(b, &s, factor, true);
        else
            carry_along_lines(b, &s, factor, false);
    }
    if (!is_plain)
        update_from_residuals(b, &s, step);
    if (task->ends_carry)
        end_carry(b, s.to);
    else
        leave_shares(b, s.to);
}

POINTWISE void share_job(const Block *b, real *room)
{
    (void)room;
    Pair fields = pair_of(b, b->task->from);
    shift_phase(&b->cells, fields.at[PHI], -b->cells.background);
    weigh_faces(&b->cells);
    leave_shares(b, fields);
}
