/* The fluxes of advection through the faces. Each cell leaves its half of them, so a stage needs nothing of the
 * neighbours but what they left, and mass is kept whatever their velocity. */
#pragma once
#include "jobs/pairs.h"
#include "physics/flux_register.h"

/* The speeds hold for all stages that follow, and COMPRESSION is idle until they end. */
POINTWISE void set_half_flux_speeds(const Cells *c)
{
    CellTable t = c->layout.table;
    FOR_FACES (index, t) {
        Face face = table_face(t, index);
        lanes lean = on_lanes(c->links[index].outer, outer_lean(c), all(c->direction * c->half_upwind));
        FOR_LIGHT_WORK (j, face.size) {
            int row = row_face_normal(t, face.start + j);
            store(c->compression, row, half_flux_speed(lean, load(c->flow, row)));
        }
    }
}

POINTWISE void leave_point(const Cells *c, Pair out, int point, lanes phi, lanes psi)
{
    lanes speed = load(c->compression, row_face_normal(c->layout.table, point));
    store_half_fluxes(out, point, advective_flux(speed, phi), advective_flux(speed, psi));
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

POINTWISE void leave_half_fluxes(const Block *b, Pair fields)
{
    CellTable t = b->cells.layout.table;
    Pair out = face_pair_of(b, b->task->pair.next_on_faces);
    FOR_MANY (side, 0, t.base > 1 ? t.base + 1 : 0) {
        if (t.base == PYRAMID_BASE && side == PYRAMID_FLOOR)
            leave_side(b, side, table_side_size(t, 0, PYRAMID_FLOOR), fields, out);
        else
            leave_side(b, side, table_side_size(t, 0, 0), fields, out);
    }
    FOR_FEW (factor, t.base > 1, t.extrusions + 1)
        leave_ends(b, factor, fields, out);
}

/* Beyond an outer face there is no cell to leave a half flux, so it is formed here. */
POINTWISE void add_outer_half_flux(const Cells *c, int point, Pair inward, lanes phi, lanes psi)
{
    lanes speed = half_flux_speed(outer_lean(c), -load(c->flow, row_face_normal(c->layout.table, point)));
    store(inward.at[PHI], point, load(inward.at[PHI], point) + advective_flux(speed, phi));
    store(inward.at[PSI], point, load(inward.at[PSI], point) + advective_flux(speed, psi));
}

POINTWISE void add_outer_half_fluxes(const Cells *c, int index, Pair inward)
{
    Face face = table_face(c->layout.table, index);
    const FaceLinks *links = &c->links[index];
    lanes phi =
        on_lanes(links->outer, phi_beyond(c, index) - on_lanes(bulk_lanes(links), all(c->background), all(0)), all(0));
    lanes psi = on_lanes(links->outer, psi_beyond(c, index), all(0));
    if (!has_inlet(c, index)) {
        FOR_LIGHT_WORK (j, face.size)
            add_outer_half_flux(c, face.start + j, inward, phi, psi);
    } else {
        FOR_WORK (j, face.size)
            add_outer_half_flux(c, face.start + j, inward, with_inlets(c, PHI, index, j, phi),
                                with_inlets(c, PSI, index, j, psi));
    }
}

POINTWISE void inward_fluxes(const Block *b, Pair inward)
{
    const Cells *c = &b->cells;
    Pair own = face_pair_of(b, b->task->pair.on_faces);
    FOR_MANY (index, 0, table_faces(c->layout.table)) {
        Face face = table_face(c->layout.table, index);
        subtract_from_neighbours(neighbours_of(b, index, BOTH_SIDES), face.size, b->task->pair.on_faces,
                                 pair_from_row(own, face.start), pair_from_row(inward, face.start));
        if (c->links[index].outer)
            add_outer_half_fluxes(c, index, inward);
    }
}

POINTWISE void register_advected(const Block *b, const real *phi, const real *inward)
{
    const Cells *c = &b->cells;
    const Registration *registration = &b->task->pair.registration;
    real weight = (real)registration->weight;
    FOR_ONE_WORKER () {
        if (registration->opens)
            open_register(c);
        if (has_source(c))
            register_source(c, phi, weight);
        for (int index = 0; index < table_faces(c->layout.table); index++) {
            const real *flux = FROM_ROW(inward, table_face(c->layout.table, index).start);
            if (c->links[index].outer)
                register_outer_face(c, index, ~0U, flux, -c->time_factor, weight);
            if (registration->all_faces)
                register_face(c, index, ~0U, flux, -c->time_factor * weight);
        }
    }
}
