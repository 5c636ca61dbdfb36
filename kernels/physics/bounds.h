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
        lanes value = load(phi, i), weighted = c->constants[table_weights(t) + i] * (value - load(phi, 0));
        if (c->layout.curved)
            weighted *= relative_jacobian(c, i);
        s.mean += weighted;
        s.low = minimum(s.low, value);
        s.high = maximum(s.high, value);
    }
    s.mean += load(phi, 0);
    return s;
}

POINTWISE lanes returned_spill(const Cells *c)
{
    return load(c->diagnostics, CELL_SPILL) * load(c->geometry, ROW_INVERSE_MEAN_JACOBIAN);
}

/* Zhang and Shu's factor that scales phi about its mean into [0, 1], less one. */
POINTWISE lanes limiter_change(const DiagnoseTask *task, Spread s, lanes shift)
{
    if (!task->limits)
        return all(0);
    lanes below = (s.mean + shift + (real)task->overshoot) / maximum(s.mean - s.low, all(TINY));
    lanes above = (1 - s.mean - shift + (real)task->overshoot) / maximum(s.high - s.mean, all(TINY));
    return maximum(all(0), minimum(all(1), minimum(below, above))) - 1;
}

/* How far phi may be from 0, and from 1, to count as bulk. */
typedef struct {
    lanes empty, full;
} Tolerances;

POINTWISE Tolerances uniform_tolerances(lanes tolerance)
{
    Tolerances tolerances = {tolerance, tolerance};
    return tolerances;
}

POINTWISE lanes phase_flags(lanes low, lanes high, Tolerances tolerances)
{
    lanes from_empty = maximum(high, -low), from_full = maximum(1 - low, high - 1);
    return where_positive(from_empty - tolerances.empty, all(NOT_EMPTY), all(0)) +
           where_positive(from_full - tolerances.full, all(NOT_FULL), all(0));
}

POINTWISE lanes face_flags(Face face, const real *traces, Tolerances tolerances)
{
    lanes low = load(traces, face.start), high = low;
    FOR_FEW (j, 1, face.size) {
        low = minimum(low, load(traces, face.start + j));
        high = maximum(high, load(traces, face.start + j));
    }
    return phase_flags(low, high, tolerances);
}

/* The tightest tolerance is the fourth power of this, a fiftieth, of the one that is set. */
#define TIGHTENING_ROOT 0.376

/* A tail that only comes in will be many times as high by the next renewal. One that passes through, beside an
 * interface that lies along the flow, or that leaves, will not. */
POINTWISE lanes tightening(lanes net_inflow, lanes gross_flow)
{
    lanes root = 1 - (real)(1 - TIGHTENING_ROOT) * maximum(all(0), net_inflow) / gross_flow;
    return (root * root) * (root * root);
}

POINTWISE Tolerances band_tolerances(const Cells *c, const real *traces, const DiagnoseTask *task)
{
    CellTable t = c->layout.table;
    real band = (real)task->tolerance;
    if (task->tightens_everywhere)
        return uniform_tolerances(band * tightening(all(1), all(1)));
    Tolerances tolerances = uniform_tolerances(all(band));
    if (c->time_factor == 0)
        return tolerances;
    lanes net[2] = {all(0), all(0)}, gross[2] = {all(TINY), all(TINY)};
    for (int j = 0; j < table_face_points(t); j++) {
        lanes inward = -c->direction * c->constants[table_face_weights(t) + j] * load(c->flow, row_face_normal(t, j));
        FOR_UNROLLED (bulk, 0, 2) {
            lanes flux = inward * magnitude(load(traces, j) - (real)bulk);
            net[bulk] += flux;
            gross[bulk] += magnitude(flux);
        }
    }
    tolerances.empty *= tightening(net[0], gross[0]);
    tolerances.full *= tightening(net[1], gross[1]);
    return tolerances;
}

/* Across a feature of four widths, phi comes within about this of the bulk value. */
#define THIN_SHORTFALL ((real)0.2)

/* Both sides of a feature are in the cell if the compression velocities mostly cancel. */
POINTWISE lanes thin_flag(const Cells *c, const real *phi, Spread s)
{
    CellTable t = c->layout.table;
    const real least_well = (real)0.15, most_agreement = (real)0.3;
    Triple sum = zero_triple();
    lanes total = all(0), net = all(0);
    for (int i = 0; i < table_points(t); i++) {
        lanes weight = maximum(all(0), load(phi, i) * (1 - load(phi, i)) - least_well);
        FOR_AXES (axis, t) {
            sum.at[axis] += weight * load(c->compression, row_vector(t, axis, i));
            total += weight * magnitude(load(c->compression, row_vector(t, axis, i)));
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
POINTWISE void diagnose_cells(const Cells *c, const real *phi, const real *traces, const DiagnoseTask *task)
{
    Tolerances tolerances = band_tolerances(c, traces, task);
    Spread s = cell_spread(c, phi);
    lanes flags = phase_flags(s.low, s.high, tolerances) + (task->finds_thin ? thin_flag(c, phi, s) : all(0));
    FOR_FACES (index, c->layout.table)
        flags += (real)(4 << 2 * index) * face_flags(table_face(c->layout.table, index), traces, tolerances);
    store(c->diagnostics, CELL_MEAN, s.mean);
    store(c->diagnostics, CELL_FLAGS, flags);
    store(c->diagnostics, CELL_LOW, s.low);
    store(c->diagnostics, CELL_HIGH, s.high);
}
