/* The limiter, and what a cell tells the solver of its phi. */
#pragma once
#include "physics/cells.h"

typedef struct {
    lanes mean, low, high;
} Spread;

POINTWISE Spread cell_spread(const Cells *c, const real *phi)
{
    CellTable t = c->layout.table;
    Spread s = {all(0), load(phi, 0), load(phi, 0)};
    /* Summing departures from one value keeps the mean of a flat cell exact. */
    for (int i = 0; i < table_points(t); i++) {
        lanes value = load(phi, i), share = c->constants[table_weights(t) + i] * (value - load(phi, 0));
        if (c->layout.curved)
            share *= load(c->geometry, ROW_INVERSE_MEAN_JACOBIAN) / maximum(inverse_jacobian(c, i), all(TINY));
        s.mean += share;
        s.low = minimum(s.low, value);
        s.high = maximum(s.high, value);
    }
    s.mean += load(phi, 0);
    return s;
}

POINTWISE lanes returned_spill(const Cells *c)
{
    return load(c->tally, TALLY_SPILL) * load(c->geometry, ROW_INVERSE_MEAN_JACOBIAN);
}

/* Zhang and Shu's factor that scales phi about its mean into [0, 1], less one. */
POINTWISE lanes limiter_change(const Physics *physics, Spread s, lanes shift)
{
    if (!physics->limiter)
        return all(0);
    lanes below = (s.mean + shift + (real)physics->overshoot) / maximum(s.mean - s.low, all(TINY));
    lanes above = (1 - s.mean - shift + (real)physics->overshoot) / maximum(s.high - s.mean, all(TINY));
    return maximum(all(0), minimum(all(1), minimum(below, above))) - 1;
}

POINTWISE lanes phase_flags(lanes low, lanes high, real tolerance)
{
    lanes from_empty = maximum(high, -low), from_full = maximum(1 - low, high - 1);
    return where_positive(from_empty - tolerance, all(NOT_EMPTY), all(0)) +
           where_positive(from_full - tolerance, all(NOT_FULL), all(0));
}

POINTWISE lanes face_flags(Face face, const real *traces, real tolerance)
{
    lanes low = load(traces, face.start), high = low;
    for (int j = face.start + 1; j < face.start + face.size; j++) {
        low = minimum(low, load(traces, j));
        high = maximum(high, load(traces, j));
    }
    return phase_flags(low, high, tolerance);
}

/* Across a feature of four widths, phi comes within about this of the bulk value. */
#define THIN_SHORTFALL ((real)0.2)

/* Both sides of a feature are in the cell if the sharpening velocities cancel. */
POINTWISE lanes thin_flag(const Cells *c, const real *phi, Spread s)
{
    CellTable t = c->layout.table;
    const real least_well = (real)0.15, most_agreement = (real)0.2;
    Triple sum = zero_triple();
    lanes total = all(0), net = all(0);
    for (int i = 0; i < table_points(t); i++) {
        lanes weight = maximum(all(0), load(phi, i) * (1 - load(phi, i)) - least_well);
        FOR_AXES (axis, t) {
            sum.at[axis] += weight * load(c->drift, row_vector(t, axis, i));
            total += weight * magnitude(load(c->drift, row_vector(t, axis, i)));
        }
    }
    FOR_AXES (axis, t)
        net += magnitude(sum.at[axis]);
    /* How far phi gets past one half, on the side where it gets less far. */
    lanes depth = minimum(s.high - (real)0.5, (real)0.5 - s.low);
    lanes margin = minimum(minimum(depth, (real)0.5 - THIN_SHORTFALL - depth), most_agreement * total - net);
    return where_positive(margin, all(TOO_THIN), all(0));
}

/* `traces` has the rows of all faces. */
POINTWISE void survey_cells(const Cells *c, const real *phi, const real *traces, const Physics *physics)
{
    real tolerance = (real)physics->band;
    Spread s = cell_spread(c, phi);
    lanes flags = phase_flags(s.low, s.high, tolerance) + (physics->finds_thin ? thin_flag(c, phi, s) : all(0));
    for (int index = 0; index < table_faces(c->layout.table); index++)
        flags += (real)(4 << 2 * index) * face_flags(table_face(c->layout.table, index), traces, tolerance);
    store(c->tally, TALLY_MEAN, s.mean);
    store(c->tally, TALLY_FLAGS, flags);
    store(c->tally, TALLY_LOW, s.low);
    store(c->tally, TALLY_HIGH, s.high);
}
