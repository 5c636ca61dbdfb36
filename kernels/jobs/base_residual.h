/* The residual of advection within a triangle, tetrahedron or pyramid: its weak divergence and the lifts of its sides.
 */
#pragma once
#include "jobs/pairs.h"
#include "physics/advection.h"

POINTWISE void sum_whole_base(const Cells *c, Pair from, Pair inward, Pair residual)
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
                           advective_flux(u, load(from.at[PHI], point)), advective_flux(u, load(from.at[PSI], point)));
            }
        FOR_MANY (side, 0, t.base + 1) {
            int size = table_side_size(t, 0, side), start = table_face(t, side).start + outer * size;
            FOR_MANY (k, 0, size)
                add_column(&sums, parts, matrix_of(o, 0, LIFT, side) + first * size + k, size,
                           load(inward.at[PHI], start + k), load(inward.at[PSI], start + k));
        }
        FOR_PART (r, parts)
            if (part_has(parts, first + r))
                FOR_FIELDS (field)
                    store(residual.at[field], outer * f.size + first + r, sums.at[field][r]);
    }
}

POINTWISE void sum_base_parts(const Block *b, Pair from, Pair inward, Parity parity, int layer, Parts parts, int first,
                              PairSums *sums)
{
    const Cells *c = &b->cells;
    const Mirror *mirror = b->group->host_mirror;
    CellTable t = c->layout.table;
    Factor f = table_factor(t, 0);
    const real *matrix =
        matrix_of(operators_of(c), 0, FOLDED, 0) + (parity == ODD ? folded_entries(t, EVEN) : 0) + first;
    const real *flow = FROM_ROW(c->flow, layer * f.size);
    from = pair_from_row(from, layer * f.size);
    inward = pair_from_row(inward, layer * f.face_size);
    lanes part[2];
    clear_sums(sums, parts);
    FOR_MANY (k, 0, folded_fluxes(t, parity)) {
        Twins rows = mirror->fluxes[k], points = mirror->flux_points[k];
        lanes u = in_register(load(flow, rows.one)), other_u = in_register(load(flow, rows.other));
        FOR_FIELDS (field) {
            lanes one = in_register(advective_flux(u, load(from.at[field], points.one)));
            lanes other = advective_flux(other_u, load(from.at[field], points.other));
            part[field] = parity == EVEN ? one + other : one - other;
        }
        add_column(sums, parts, matrix + k * parts.rows, 1, part[PHI], part[PSI]);
    }
    matrix += folded_fluxes(t, parity) * parts.rows;
    FOR_MANY (k, 0, folded_sides(t, parity)) {
        Twins rows = mirror->sides[k];
        FOR_FIELDS (field) {
            lanes one = load(inward.at[field], rows.one), other = load(inward.at[field], rows.other);
            part[field] = parity == EVEN ? one + other : one - other;
        }
        add_column(sums, parts, matrix + k * parts.rows, 1, part[PHI], part[PSI]);
    }
}

/* The even parts of the residual wait in the first twin's row for the odd ones. */
POINTWISE void sum_folded_base(const Block *b, Pair from, Pair inward, Pair residual, Parity parity)
{
    CellTable t = b->cells.layout.table;
    Factor f = table_factor(t, 0);
    Parts parts = parts_of(f, folded_points(t, parity), PAIR_ROWS_AT_ONCE);
    FOR_LINES (outer, inner, part, f, parts.count) {
        int first = part * parts.size;
        Pair out = pair_from_row(residual, outer * f.size);
        PairSums sums;
        sum_base_parts(b, from, inward, parity, outer, parts, first, &sums);
        FOR_PART (r, parts)
            if (part_has(parts, first + r)) {
                Twins twins = b->group->host_mirror->points[first + r];
                FOR_FIELDS (field) {
                    lanes sum = sums.at[field][r];
                    if (parity == ODD) {
                        lanes even = load(out.at[field], twins.one);
                        store(out.at[field], twins.other, even - sum);
                        sum += even;
                    }
                    store(out.at[field], twins.one, sum);
                }
            }
    }
}

POINTWISE void base_residual(const Block *b, Pair from, Pair inward, Pair residual)
{
    if (FOLDS_BASE) {
        sum_folded_base(b, from, inward, residual, EVEN);
        sum_folded_base(b, from, inward, residual, ODD);
    } else {
        sum_whole_base(&b->cells, from, inward, residual);
    }
}
