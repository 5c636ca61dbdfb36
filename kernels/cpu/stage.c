/* The jobs of one block, for one cell kind, order and precision. A stage of flux reconstruction takes two passes:
 *
 *   flux:   1. values on the faces          2. common values, from the trailing side    3. gradient
 *           4. flux at the solution points  5. common flux, on the leading side         6. divergence
 *   update: the trailing side takes the common flux, completes the divergence and leaves its new traces. */
#include "cpu/stage.h"

/* A face's values are set and used under the same test, which gcc does not follow through unrolled loops. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include "cpu/operators.h"
#include "physics.h"

#define ROWS(array) ((lanes *)block_array(group, c->layout, array, block))
#define FACE_ROWS(array) ((lanes *)block_faces(group, c->layout, array, block))

/* Fills in the lanes of one side whose neighbours are in the band. */
ALWAYS_INLINE void fetch(const Group *group, const Task *task, const FaceLinks *links, int side, const lanes *array,
                         int size, lanes *restrict values)
{
    words choice = lane_choice(links->lane);
    const Source *source = group->sources + links->first_source[side];
    for (uint32_t left = links->source_count[side]; left; left--, source++) {
        const uint8_t *matches = task->matches + source->turn * MOST_POINTS_ON_FACE;
        const lanes *rows = array + source->row;
        uint32_t bits = source->lanes;
        FOR_UNROLLED (j, 0, size)
            values[j] = pick(values[j], bits, choice, rows[matches[j]]);
    }
}

/* Steps 1 and 2. Where this side does not lead, or has no neighbour, the common value is its own. */
ALWAYS_INLINE void face_values(const Group *group, const Task *task, const Cells *c, const lanes *field, lanes *own,
                               lanes *common)
{
    FOR_FACES (index) {
        Face face = table_face(TABLE, index);
        if (!c->links[index].side[LEADS])
            continue;
        trace(c->constants, index, field, own + face.start);
        FOR_FACE_POINTS (j, face.size)
            common[face.start + j] = own[face.start + j];
        fetch(group, task, &c->links[index], LEADS, task->traces, face.size, common + face.start);
    }
}

/* Step 3, in reference coordinates. */
ALWAYS_INLINE void corrected_gradient(const Cells *c, const lanes *field, const lanes *own, const lanes *common,
                                      lanes *gradient)
{
    FOR_AXES (axis, TABLE)
        differentiate(c->constants, axis, field, gradient + axis * POINTS);
    FOR_FACES (index) {
        Face face = table_face(TABLE, index);
        Factor f = table_factor(TABLE, face.factor);
        if (!c->links[index].source_count[LEADS])
            continue;
        lanes jump[LARGEST_FACE];
        bool slanted = face.side >= f.dimension;
        FOR_FACE_POINTS (j, face.size)
            jump[j] = (real)(slanted ? 1 : -1) * (common[face.start + j] - own[face.start + j]);
        for (int axis = slanted ? 0 : face.side; axis < (slanted ? f.dimension : face.side + 1); axis++)
            if (BASE != PYRAMID_BASE || table_normal(TABLE, index, axis))
                add_lift(c->constants, index, jump, gradient + (f.first_axis + axis) * POINTS);
    }
}

/* Step 4. The gradient becomes contravariant, and a source term goes to `source`. */
ALWAYS_INLINE void point_fluxes(const Cells *c, Equation equation, const lanes *field, lanes *restrict gradient,
                                lanes *restrict flux, lanes *restrict source)
{
    Metric metric = metric_at(c, 0);
    Triple rows[3];
    conductance(TABLE, &metric, rows);
    for (int i = 0; i < POINTS; i++) {
        Triple slope = zero_triple();
        if (equation != ADVECTION) {
            if (c->layout.curved) {
                metric = metric_at(c, i);
                conductance(TABLE, &metric, rows);
            }
            Triple reference = load_triple(TABLE, (real *)gradient, i);
            if (equation == REDISTANCING)
                source[i] = redistancing_source(c, i, physical_gradient(TABLE, &metric, reference));
            slope = mix(TABLE, rows, reference);
            store_triple(TABLE, (real *)gradient, i, slope);
        }
        store_triple(TABLE, (real *)flux, i, point_flux(c, equation, i, field[i], slope));
    }
}

/* Completes one side's outward flux on its outer lanes, books it, and lifts it, scaled, into `residual`. */
ALWAYS_INLINE void lift_flux(const Task *task, const Cells *c, Equation equation, int index, int side, const lanes *own,
                             lanes *flux, lanes scale, lanes *residual)
{
    Face face = table_face(TABLE, index);
    uint32_t mine = c->links[index].side[side], outer = mine & c->links[index].outer;
    for (int j = 0; j < face.size && outer; j++)
        flux[j] = on_lanes(outer, outer_flux(c, equation, index, face.start + j, own[face.start + j]), flux[j]);
    if (equation == PHASE_FIELD && outer && task->booking_weight != 0)
        book_face(c, index, mine, (real *)flux, (real)task->booking_weight);
    FOR_FACE_POINTS (j, face.size)
        flux[j] = on_lanes(mine, scale * flux[j], all(0));
    add_lift(c->constants, index, flux, residual);
}

ALWAYS_INLINE void add_residual(const Cells *c, const lanes *base, lanes step, const lanes *residual, lanes *to)
{
    lanes scale = step * inverse_jacobian(c, 0);
    if (c->layout.curved) {
        for (int i = 0; i < POINTS; i++)
            to[i] = base[i] + step * inverse_jacobian(c, i) * residual[i];
    } else {
        FOR_POINTS (i)
            to[i] = base[i] + scale * residual[i];
    }
}

ALWAYS_INLINE void flux_pass(const Group *group, const Task *task, const Cells *c, int block, Equation equation)
{
    const lanes *field = ROWS(task->from), *base = ROWS(task->base);
    lanes *to = ROWS(task->to), *shared = FACE_ROWS(task->fluxes);
    lanes own[FACE_POINTS], common[FACE_POINTS], gradient[DIMENSION * POINTS], flux[DIMENSION * POINTS];
    lanes residual[POINTS], source[POINTS];

    face_values(group, task, c, field, own, common);
    if (equation != ADVECTION)
        corrected_gradient(c, field, own, common, gradient);
    if (equation == PHASE_FIELD && !c->layout.curved && !c->layout.graded) {
        Cells plain = *c; /* the common case, compiled with nothing to look up per point */
        plain.layout.curved = plain.layout.graded = false;
        point_fluxes(&plain, equation, field, gradient, flux, source);
    } else {
        point_fluxes(c, equation, field, gradient, flux, source);
    }
    weak_divergence(c->constants, flux, residual);
    if (equation == PHASE_FIELD && task->opens_booking)
        open_booking(c);
    if (equation != REDISTANCING && c->layout.dilates) {
        for (int i = 0; i < POINTS; i++)
            residual[i] += dilation_source(c, i, field[i]);
        if (equation == PHASE_FIELD && task->booking_weight != 0)
            book_dilation(c, (const real *)field, (real)task->booking_weight);
    }
    FOR_FACES (index) {
        Face face = table_face(TABLE, index);
        if (!c->links[index].side[LEADS])
            continue;
        lanes outward[LARGEST_FACE];
        if (equation != ADVECTION)
            normal_trace(c->constants, index, gradient, outward);
        FOR_FACE_POINTS (j, face.size) {
            int at = face.start + j;
            shared[at] = outward[j] =
                common_flux(c, equation, index, at, own[at], common[at], equation == ADVECTION ? all(0) : outward[j]);
        }
        lift_flux(task, c, equation, index, LEADS, own, outward, all(-1), residual);
    }

    lanes step = stage_step(c, equation, task->step);
    add_residual(c, base, step, residual, to);
    for (int i = 0; i < POINTS && equation == REDISTANCING; i++)
        to[i] += step * source[i];
}

ALWAYS_INLINE void leave_traces(const Cells *c, const lanes *field, lanes *traces)
{
    FOR_FACES (index)
        if (c->links[index].side[TRAILS])
            trace(c->constants, index, field, traces + table_face(TABLE, index).start);
}

ALWAYS_INLINE void update_pass(const Group *group, const Task *task, const Cells *c, int block)
{
    lanes *to = ROWS(task->to), *traces = FACE_ROWS(task->traces), residual[POINTS];
    /* With one Jacobian for the cell, the lifts go straight into the field. */
    bool curved = c->layout.curved;
    lanes step = stage_step(c, task->equation, task->step), scale = curved ? all(-1) : -step * inverse_jacobian(c, 0);
    for (int i = 0; i < POINTS && curved; i++)
        residual[i] = all(0);
    FOR_FACES (index) {
        int size = table_face(TABLE, index).size;
        if (!c->links[index].side[TRAILS])
            continue;
        lanes outward[LARGEST_FACE];
        FOR_FACE_POINTS (j, size)
            outward[j] = all(0);
        fetch(group, task, &c->links[index], TRAILS, task->fluxes, size, outward);
        FOR_FACE_POINTS (j, size)
            outward[j] = -outward[j];
        lift_flux(task, c, task->equation, index, TRAILS, traces, outward, scale, curved ? residual : to);
    }
    if (curved)
        add_residual(c, to, step, residual, to);
    if (task->sum != NO_ARRAY) {
        const lanes *base = ROWS(task->base), *before = ROWS(task->sum_from);
        lanes *sum = ROWS(task->sum);
        for (int i = 0; i < POINTS; i++)
            sum[i] = before[i] + (real)task->sum_weight * (to[i] - base[i]);
    }
    if (!task->skips_traces)
        leave_traces(c, to, traces);
}

/* The field's gradient, physical and contravariant. */
ALWAYS_INLINE void both_gradients(const Group *group, const Task *task, const Cells *c, const lanes *field,
                                  lanes *physical, lanes *slope)
{
    lanes own[FACE_POINTS], common[FACE_POINTS];
    face_values(group, task, c, field, own, common);
    corrected_gradient(c, field, own, common, slope);
    Metric metric = metric_at(c, 0);
    for (int i = 0; i < POINTS; i++) {
        if (c->layout.curved)
            metric = metric_at(c, i);
        Triple gradient = physical_gradient(TABLE, &metric, load_triple(TABLE, (real *)slope, i));
        store_triple(TABLE, (real *)physical, i, gradient);
        store_triple(TABLE, (real *)slope, i, contravariant(TABLE, &metric, gradient));
    }
}

/* g.grad(u).g for the physical gradient g, times the Jacobian. */
ALWAYS_INLINE void stretching(const Cells *c, const lanes *physical, const lanes *slope, lanes *rate)
{
    lanes velocity[DIMENSION * POINTS], change[DIMENSION * POINTS];
    Triple rows[3];
    for (int i = 0; i < POINTS; i++) {
        if (c->layout.curved || !i) {
            Metric metric = metric_at(c, i);
            inverse_adjugate(TABLE, &metric, rows);
        }
        store_triple(TABLE, (real *)velocity, i, mix(TABLE, rows, load_triple(TABLE, c->flow, i)));
    }
    FOR_AXES (axis, TABLE) {
        for (int k = 0; k < DIMENSION; k++)
            differentiate(c->constants, axis, velocity + k * POINTS, change + k * POINTS);
        for (int i = 0; i < POINTS; i++)
            rate[i] += slope[axis * POINTS + i] * product(TABLE, load_triple(TABLE, (const real *)physical, i),
                                                          load_triple(TABLE, (real *)change, i));
    }
}

ALWAYS_INLINE void drift_pass(const Cells *c, const lanes *physical, const lanes *slope)
{
    lanes strain[POINTS];
    for (int i = 0; i < POINTS; i++)
        strain[i] = all(0);
    if (c->strain != 0)
        stretching(c, physical, slope, strain);
    for (int i = 0; i < POINTS; i++) {
        lanes inverse = inverse_slope(c, load_triple(TABLE, (const real *)physical, i));
        strain[i] = normal_strain(c, i, strain[i], inverse);
        store_drift(c, i, load_triple(TABLE, (const real *)slope, i), inverse, strain[i]);
    }
    FOR_FACES (index) {
        Face face = table_face(TABLE, index);
        if (!c->links[index].side[LEADS])
            continue;
        lanes gradient[DIMENSION][LARGEST_FACE], outward[LARGEST_FACE], face_strain[LARGEST_FACE];
        for (int k = 0; k < DIMENSION; k++)
            trace(c->constants, index, physical + k * POINTS, gradient[k]);
        trace(c->constants, index, strain, face_strain);
        normal_trace(c->constants, index, slope, outward);
        for (int j = 0, at = face.start; j < face.size; j++, at++) {
            Triple g = {{gradient[0][j], gradient[1][j], gradient[DIMENSION - 1][j]}};
            store_face_drift(c, at, g, outward[j], face_strain[j]);
        }
    }
}

ALWAYS_INLINE void sense_pass(const Task *task, const Cells *c, const lanes *psi, const lanes *physical)
{
    lanes modes[2][POINTS];
    for (int i = 0; i < POINTS; i++) {
        Triple gradient = load_triple(TABLE, (const real *)physical, i);
        store(c->drift, row_scalar(TABLE, i), smoothed_sign(c, &task->physics, psi[i], gradient));
    }
    FOR_UNROLLED (factor, 0, EXTRUSIONS + 1)
        apply(c->constants, factor, MODES, 0, factor ? modes[(factor + 1) % 2] : psi, modes[factor % 2], false);
    store(c->tally, TALLY_FACTOR, sensed_viscosity(c, &task->physics, (real *)modes[EXTRUSIONS % 2]));
}

/* Each job is a function of its own, which keeps its stack frame and the compiler's work small. */
#define JOB(name)                                                                                   \
    ALWAYS_INLINE void name##_of(const Group *group, const Task *task, const Cells *c, int block);  \
    static __attribute__((noinline)) void name(const Group *group, const Task *task, int block)     \
    {                                                                                               \
        Layout layout = {TABLE, group->layout.curved, group->layout.graded, group->layout.dilates}; \
        Cells c = block_cells(group, layout, task, block);                                          \
        name##_of(group, task, &c, block);                                                          \
    }                                                                                               \
    ALWAYS_INLINE void name##_of(const Group *group, const Task *task, const Cells *c, int block)

JOB(phase_field_flux)
{
    flux_pass(group, task, c, block, PHASE_FIELD);
}

JOB(advection_flux)
{
    flux_pass(group, task, c, block, ADVECTION);
}

JOB(redistancing_flux)
{
    flux_pass(group, task, c, block, REDISTANCING);
}

JOB(update)
{
    update_pass(group, task, c, block);
}

JOB(drift_or_sense)
{
    lanes physical[DIMENSION * POINTS], slope[DIMENSION * POINTS];
    both_gradients(group, task, c, ROWS(task->from), physical, slope);
    if (task->job == JOB_DRIFT)
        drift_pass(c, physical, slope);
    else
        sense_pass(task, c, ROWS(task->from), physical);
}

JOB(finish_or_trace)
{
    lanes *field = ROWS(task->from);
    if (task->job == JOB_FINISH) {
        Spread spread = cell_spread(c, (real *)field);
        lanes shift = returned_spill(c), change = limiter_change(&task->physics, spread, shift);
        store(c->tally, TALLY_MEAN, spread.mean);
        for (int i = 0; i < POINTS; i++)
            field[i] += shift + change * (field[i] - spread.mean);
    }
    leave_traces(c, field, FACE_ROWS(task->traces));
}

JOB(survey)
{
    lanes traces[FACE_POINTS];
    FOR_FACES (index)
        trace(c->constants, index, ROWS(PHI), traces + table_face(TABLE, index).start);
    survey_cells(c, (real *)ROWS(PHI), (real *)traces, (real)task->physics.band);
}

JOB(reset)
{
    (void)task;
    for (int i = 0; i < POINTS; i++)
        ROWS(PSI)[i] = initial_psi(c, i, ROWS(PHI)[i]);
}

JOB(blend_levels)
{
    for (int row = 0; row < array_rows(c->layout, FLOW); row++)
        ROWS(FLOW)[row] = blended_flow(group, c->layout, task, block, row);
}

BlockJob *STAGE_NAME(BASE, EXTRUSIONS, ORDER)(const Task *task)
{
    static BlockJob *const fluxes[] = {
        [PHASE_FIELD] = phase_field_flux, [ADVECTION] = advection_flux, [REDISTANCING] = redistancing_flux};
    static BlockJob *const others[] = {
        [JOB_TRACE] = finish_or_trace,  [JOB_UPDATE] = update,     [JOB_DRIFT] = drift_or_sense,
        [JOB_SENSE] = drift_or_sense,   [JOB_RESET] = reset,       [JOB_SURVEY] = survey,
        [JOB_FINISH] = finish_or_trace, [JOB_BLEND] = blend_levels};
    return task->job == JOB_FLUX ? fluxes[task->equation] : others[task->job];
}
