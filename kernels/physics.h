/* The pointwise physics, written once for a vector of cells on a CPU and for one thread on a GPU:
 *
 *     phi_t + div(phi u) = div(m gamma W grad(phi) - s phi (1 - phi) n)      n = grad(psi) / |grad(psi)|
 *     psi_t + div(psi u) = 0
 *     psi_tau = sgn (1 - |grad(psi)|) + div(nu grad(psi))                    (preconditioning)
 *
 * The back end first defines `real`, `lanes` and their operations; cpu/lanes.h lists them. */
#pragma once
#include "backend.h"

/* Three unrolled turns keep a GPU thread's small arrays in registers. */
#define FOR_AXES(axis, table) \
    FOR_UNROLLED (axis, 0, 3) \
        if ((axis) < table_dimension(table))

/* One block's data and the task's coefficients. */
typedef struct {
    Layout layout;
    const real *constants, *geometry, *flow, *inflow;
    real *drift, *tally;
    const FaceLinks *links;
    real time_factor, speed_factor;
    real gamma, mobility_floor, strain, half_upwind, penalty, penalty_per_mobility, flat_squared, psi_clip, least_well;
} Cells;

POINTWISE real *block_array(const Group *group, Layout layout, int array, int block)
{
    return own_lane(group->array[array]) + (size_t)block * (size_t)array_rows(layout, array) * LANES;
}

/* The block's rows in the trace or flux array. */
POINTWISE real *block_faces(const Group *group, Layout layout, void *array, int block)
{
    return own_lane(array) + (group->face_row + (size_t)block * (size_t)table_face_points(layout.table)) * LANES;
}

POINTWISE Cells block_cells(const Group *group, Layout layout, const Task *task, int block)
{
    Cells c;
    c.layout = layout;
    c.constants = (const real *)group->constants;
    c.geometry = block_array(group, layout, GEOMETRY, block);
    c.flow = block_array(group, layout, FLOW, block);
    c.inflow = own_lane(task->inflow);
    c.drift = block_array(group, layout, DRIFT, block);
    c.tally = block_array(group, layout, TALLY, block);
    c.links = group->links + (size_t)block * (size_t)table_faces(layout.table);
    c.time_factor = (real)task->time_factor;
    c.speed_factor = (real)fabs(task->time_factor);
    c.gamma = (real)task->physics.gamma;
    c.mobility_floor = (real)task->physics.mobility_floor;
    c.strain = (real)(4 * M_LN2 * task->physics.strain * task->time_factor);
    c.half_upwind = (real)(task->physics.upwind / 2);
    c.penalty = (real)task->physics.penalty;
    c.penalty_per_mobility = (real)task->physics.penalty_per_mobility;
    c.flat_squared = (real)(task->physics.flat_gradient * task->physics.flat_gradient);
    c.least_well = (real)task->physics.least_well;
    c.psi_clip = (real)task->physics.psi_clip;
    return c;
}

typedef struct {
    lanes at[3];
} Triple;

typedef struct {
    lanes inverse_jacobian;
    Triple adjugate[3];
} Metric;

POINTWISE Triple zero_triple(void)
{
    Triple zero = {{all(0), all(0), all(0)}};
    return zero;
}

POINTWISE lanes product(CellTable t, Triple a, Triple b)
{
    lanes sum = a.at[0] * b.at[0] + a.at[1] * b.at[1];
    return table_dimension(t) == 3 ? sum + a.at[2] * b.at[2] : sum;
}

POINTWISE Triple load_triple(CellTable t, const real *array, int point)
{
    Triple v = zero_triple();
    FOR_AXES (axis, t)
        v.at[axis] = load(array, row_vector(t, axis, point));
    return v;
}

POINTWISE void store_triple(CellTable t, real *array, int point, Triple v)
{
    FOR_AXES (axis, t)
        store(array, row_vector(t, axis, point), v.at[axis]);
}

POINTWISE Triple times(CellTable t, lanes factor, Triple v)
{
    FOR_AXES (axis, t)
        v.at[axis] *= factor;
    return v;
}

POINTWISE lanes inverse_jacobian(const Cells *c, int point)
{
    return load(c->geometry, row_metric(c->layout, 0, point));
}

POINTWISE Metric metric_at(const Cells *c, int point)
{
    CellTable t = c->layout.table;
    Metric m = {inverse_jacobian(c, point), {zero_triple(), zero_triple(), zero_triple()}};
    FOR_AXES (a, t)
        FOR_AXES (k, t)
            m.adjugate[a].at[k] = load(c->geometry, row_metric(c->layout, 1 + a * table_dimension(t) + k, point));
    return m;
}

/* The sum of v_a rows[a]. */
POINTWISE Triple mix(CellTable t, const Triple *rows, Triple v)
{
    Triple result = zero_triple();
    FOR_AXES (k, t) {
        Triple column = {{rows[0].at[k], rows[1].at[k], rows[2].at[k]}};
        result.at[k] = product(t, column, v);
    }
    return result;
}

POINTWISE Triple physical_gradient(CellTable t, const Metric *m, Triple reference)
{
    return times(t, m->inverse_jacobian, mix(t, m->adjugate, reference));
}

POINTWISE Triple contravariant(CellTable t, const Metric *m, Triple v)
{
    Triple result = zero_triple();
    FOR_AXES (a, t)
        result.at[a] = product(t, m->adjugate[a], v);
    return result;
}

/* Rows that `mix` a reference gradient straight into the contravariant physical one. */
POINTWISE void conductance(CellTable t, const Metric *m, Triple *rows)
{
    rows[2] = zero_triple();
    FOR_AXES (a, t)
        rows[a] = contravariant(t, m, times(t, m->inverse_jacobian, m->adjugate[a]));
}

/* Rows that `mix` a contravariant vector back into a physical one. Scaling first keeps small cells within range. */
POINTWISE void inverse_adjugate(CellTable t, const Metric *m, Triple *rows)
{
    Triple r[3];
    FOR_UNROLLED (a, 0, 3)
        r[a] = times(t, m->inverse_jacobian, m->adjugate[a]);
    if (table_dimension(t) == 2)
        r[2].at[2] = all(1);
    FOR_UNROLLED (a, 0, 3)
        FOR_UNROLLED (k, 0, 3)
            rows[a].at[k] = r[(a + 1) % 3].at[(k + 1) % 3] * r[(a + 2) % 3].at[(k + 2) % 3] -
                            r[(a + 1) % 3].at[(k + 2) % 3] * r[(a + 2) % 3].at[(k + 1) % 3];
    lanes scale = m->inverse_jacobian / maximum(product(t, rows[0], r[0]), all(TINY));
    FOR_AXES (a, t)
        rows[a] = times(t, scale, rows[a]);
}

POINTWISE lanes width(const Cells *c, int point)
{
    return load(c->geometry, row_width(c->layout, point));
}

POINTWISE lanes face_width(const Cells *c, int face_point)
{
    return width(c, table_points(c->layout.table) + face_point);
}

POINTWISE lanes mobility(const Cells *c, int speed_row)
{
    return maximum(all(c->mobility_floor), c->speed_factor * load(c->flow, speed_row));
}

POINTWISE lanes viscosity(const Cells *c)
{
    return load(c->tally, TALLY_FACTOR);
}

/* 1 / |gradient|, but finite where the field is flat. */
POINTWISE lanes inverse_slope(const Cells *c, Triple gradient)
{
    return inverse_root(product(c->layout.table, gradient, gradient) + c->flat_squared);
}

/* A flow that stretches along the normal at `strain` = n.grad(u).n widens the profile; sharpening faster undoes it. */
POINTWISE lanes sharpening_speed(const Cells *c, lanes m, lanes w, lanes strain)
{
    return maximum(all(0), c->gamma * m + c->strain * w * strain);
}

/* n.grad(u).n, from `rate` = the contravariant gradient . d(u)/d(xi) . the physical gradient. */
POINTWISE lanes normal_strain(const Cells *c, int point, lanes rate, lanes inverse)
{
    return rate * inverse_jacobian(c, point) * inverse * inverse;
}

/* `slope` is psi's contravariant gradient, and `inverse` its inverse_slope. */
POINTWISE void store_drift(const Cells *c, int point, Triple slope, lanes inverse, lanes strain)
{
    CellTable t = c->layout.table;
    lanes speed = sharpening_speed(c, mobility(c, row_scalar(t, point)), width(c, point), strain);
    store_triple(t, c->drift, point, times(t, speed * inverse, slope));
}

POINTWISE void store_face_drift(const Cells *c, int point, Triple gradient, lanes outward_slope, lanes strain)
{
    CellTable t = c->layout.table;
    lanes speed = sharpening_speed(c, mobility(c, row_face_scalar(t, point)), face_width(c, point), strain);
    store(c->drift, row_face_normal(t, point), speed * inverse_slope(c, gradient) * outward_slope);
}

/* Outside [0, 1] the sharpening flux would gather an undershoot as it gathers phase, so `tuned` cuts it off.
 * Round-off is no phase either: where strain far outweighs diffusion, sharpening would make it grow. */
POINTWISE lanes double_well(const Cells *c, lanes phi)
{
    return maximum(all(c->least_well), (phi - (real)1e-10) - phi * phi);
}

/* The contravariant flux at a solution point; `slope` is the field's contravariant gradient. */
POINTWISE Triple point_flux(const Cells *c, Equation equation, int point, lanes value, Triple slope)
{
    CellTable t = c->layout.table;
    if (equation == REDISTANCING)
        return times(t, -viscosity(c), slope);
    Triple flux = times(t, c->time_factor * value, load_triple(t, c->flow, point));
    if (equation == PHASE_FIELD) {
        lanes diffusivity = c->gamma * width(c, point) * mobility(c, row_scalar(t, point));
        lanes well = double_well(c, value);
        FOR_AXES (a, t)
            flux.at[a] += well * load(c->drift, row_vector(t, a, point)) - diffusivity * slope.at[a];
    }
    return flux;
}

/* The flux from side a to side b. The viscous part is side a's alone; `slope` is its outward gradient. */
POINTWISE lanes common_flux(const Cells *c, Equation equation, int face, int point, lanes a, lanes b, lanes slope)
{
    CellTable t = c->layout.table;
    lanes area = load(c->geometry, row_area(c->layout, face, point));
    if (equation == REDISTANCING)
        return c->penalty * area * (a - b) - viscosity(c) * slope;
    lanes outward = c->time_factor * load(c->flow, row_face_normal(t, point));
    lanes m = mobility(c, row_face_scalar(t, point));
    lanes damping = c->half_upwind * magnitude(outward) + area * (c->penalty + c->penalty_per_mobility * m);
    lanes flux = (real)0.5 * outward * (a + b) + damping * (a - b);
    if (equation == PHASE_FIELD)
        flux +=
            double_well(c, a) * load(c->drift, row_face_normal(t, point)) - c->gamma * face_width(c, point) * m * slope;
    return flux;
}

/* The value beyond an outer face: a resting cell's bulk, or the inflow's. */
POINTWISE lanes outer_value(const Cells *c, Equation equation, int face, int point)
{
    const FaceLinks *links = &c->links[face];
    lanes value = on_lanes(links->full, all(1), all(0));
    if (equation == ADVECTION)
        value = (value - (real)0.5) * (c->psi_clip > 0 ? 2 * c->psi_clip * face_width(c, point) : all(1));
    if (links->inflow >= 0) {
        Face f = table_face(c->layout.table, face);
        int row = links->inflow + (equation == ADVECTION ? f.size : 0) + point - f.start;
        value = on_lanes(links->boundary, load(c->inflow, row), value);
    }
    return value;
}

/* Outer faces are purely upwind, and closed while redistancing. */
POINTWISE lanes outer_flux(const Cells *c, Equation equation, int face, int point, lanes own)
{
    if (equation == REDISTANCING)
        return all(0);
    lanes outward = c->time_factor * load(c->flow, row_face_normal(c->layout.table, point));
    return maximum(outward, all(0)) * own + minimum(outward, all(0)) * outer_value(c, equation, face, point);
}

POINTWISE void open_booking(const Cells *c)
{
    for (int row = TALLY_ENTERED; row <= TALLY_SPILL; row++)
        store(c->tally, row, all(0));
}

/* Books the phase that crossed the outer lanes of one side of a face. Towards a resting cell, only the departure
 * from its bulk value is spill: that cell accounts for the bulk's flux itself, and the spill is given back to this
 * one, so that nothing has to be sent to a cell outside the band. */
POINTWISE void book_face(const Cells *c, int index, uint32_t side, const real *outward_flux, real weight)
{
    CellTable t = c->layout.table;
    const FaceLinks *links = &c->links[index];
    Face face = table_face(t, index);
    lanes entered = all(0), left = all(0), bulk = all(0);
    for (int j = 0; j < face.size; j++) {
        real share = weight * c->constants[table_face_weights(t) + face.start + j];
        lanes outward = c->time_factor * load(c->flow, row_face_normal(t, face.start + j));
        lanes flux = share * load(outward_flux, j);
        left += where_positive(outward, flux, all(0));
        entered -= where_positive(outward, all(0), flux);
        bulk += share * outward;
    }
    lanes spill = left - entered - on_lanes(links->full, bulk, all(0));
    uint32_t boundary = side & links->boundary, edge = side & links->outer & ~links->boundary;
    store(c->tally, TALLY_ENTERED, load(c->tally, TALLY_ENTERED) + on_lanes(boundary, entered, all(0)));
    store(c->tally, TALLY_LEFT, load(c->tally, TALLY_LEFT) + on_lanes(boundary, left, all(0)));
    store(c->tally, TALLY_SPILL, load(c->tally, TALLY_SPILL) + on_lanes(edge, spill, all(0)));
}

/* Where the region follows a flow that diverges, a field is carried and not conserved: its source is field div(u). */
POINTWISE lanes dilation_source(const Cells *c, int point, lanes value)
{
    return c->time_factor * value * load(c->flow, row_dilation(c->layout.table, point));
}

/* A cell's growth counts as phase that entered, and its shrinking as phase that left. */
POINTWISE void book_dilation(const Cells *c, const real *phi, real weight)
{
    CellTable t = c->layout.table;
    lanes growth = all(0);
    for (int i = 0; i < table_points(t); i++)
        growth += weight * c->constants[table_weights(t) + i] * dilation_source(c, i, load(phi, i));
    store(c->tally, TALLY_ENTERED, load(c->tally, TALLY_ENTERED) + maximum(growth, all(0)));
    store(c->tally, TALLY_LEFT, load(c->tally, TALLY_LEFT) - minimum(growth, all(0)));
}

/* Pseudo-time runs in units of the cell's size, so a graded mesh advances evenly. */
POINTWISE lanes stage_step(const Cells *c, Equation equation, double step)
{
    return equation == REDISTANCING ? (real)step * load(c->geometry, ROW_CELL_SIZE) : all((real)step);
}

POINTWISE lanes slope_length(CellTable t, Triple gradient)
{
    lanes squared = product(t, gradient, gradient) + (real)TINY;
    return squared * inverse_root(squared);
}

POINTWISE lanes redistancing_source(const Cells *c, int point, Triple gradient)
{
    return load(c->drift, row_scalar(c->layout.table, point)) * (1 - slope_length(c->layout.table, gradient));
}

POINTWISE lanes initial_psi(const Cells *c, int point, lanes phi)
{
    if (c->psi_clip <= 0)
        return phi - (real)0.5;
    lanes odds = maximum(phi, all(TINY)) / maximum(1 - phi, all(TINY));
    return width(c, point) * minimum(all(c->psi_clip), maximum(all(-c->psi_clip), logarithm(odds)));
}

POINTWISE lanes smoothed_sign(const Cells *c, const Physics *physics, lanes psi, Triple gradient)
{
    lanes length = (real)physics->sign_length + (real)physics->sign_cells * load(c->geometry, ROW_CELL_SIZE);
    lanes slope = slope_length(c->layout.table, gradient) + (real)physics->flat_gradient;
    return hyperbolic_tangent(psi / (slope * length + (real)TINY));
}

/* Persson and Peraire's sensor: the share of psi's energy that is in the modes of top degree. */
POINTWISE lanes sensed_viscosity(const Cells *c, const Physics *physics, const real *modes)
{
    lanes top = all(0), total = all(0);
    for (int i = 0; i < table_points(c->layout.table); i++) {
        lanes energy = load(modes, i) * load(modes, i);
        total += energy;
        if (table_is_top_mode(c->layout.table, i))
            top += energy;
    }
    lanes sensor = logarithm(top / (total + (real)TINY) + (real)1e-10) / (real)M_LN10;
    lanes ramp = (sensor - (real)physics->sensor_centre) / (real)physics->sensor_spread;
    ramp = minimum(all(1), maximum(all(-1), ramp));
    return (real)(physics->viscosity / 2) * load(c->geometry, ROW_CELL_SIZE) * (1 + sine((real)M_PI_2 * ramp));
}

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

/* `traces` has the rows of all faces. */
POINTWISE void survey_cells(const Cells *c, const real *phi, const real *traces, real tolerance)
{
    Spread s = cell_spread(c, phi);
    lanes flags = phase_flags(s.low, s.high, tolerance);
    for (int index = 0; index < table_faces(c->layout.table); index++) {
        Face face = table_face(c->layout.table, index);
        lanes low = load(traces, face.start), high = low;
        for (int j = face.start + 1; j < face.start + face.size; j++) {
            low = minimum(low, load(traces, j));
            high = maximum(high, load(traces, j));
        }
        flags += (real)(4 << 2 * index) * phase_flags(low, high, tolerance);
    }
    store(c->tally, TALLY_MEAN, s.mean);
    store(c->tally, TALLY_FLAGS, flags);
    store(c->tally, TALLY_LOW, s.low);
    store(c->tally, TALLY_HIGH, s.high);
}

POINTWISE lanes blended_flow(const Group *group, Layout layout, const Task *task, int block, int row)
{
    lanes sum = all(0);
    for (int level = 0; level < FLOW_LEVELS; level++)
        if (task->level_weights[level] != 0)
            sum += (real)task->level_weights[level] * load(block_array(group, layout, LEVEL + level, block), row);
    return sum;
}
