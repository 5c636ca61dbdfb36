/* The jobs, cut into phases. In a phase each thread takes one row of one lane and reads nothing that another
 * thread of that phase writes, so there are no barriers; values pass between phases through SCRATCH. */
#pragma once
#include "cuda/operators.cuh"

/* What one thread sees of its block. */
struct Work {
    const Group *group;
    const Task *task;
    Cells c;
    int block;

    __device__ real *rows(int array) const
    {
        return block_array(group, c.layout, array, block);
    }

    __device__ real *faces(void *array) const
    {
        return block_faces(group, c.layout, array, block);
    }

    /* Scratch is seven fields at the solution points, then two at the face points. */
    __device__ real *scratch(int field) const
    {
        return from_row(rows(SCRATCH), field * table_points(c.layout.table));
    }

    __device__ real *face_scratch(int field) const
    {
        return from_row(scratch(7), field * table_face_points(c.layout.table));
    }
};

enum { SLOPE = 0, VECTOR = 3, SCALAR = 6 }; /* contravariant gradient; flux or physical gradient; source or strain */
enum { OWN, JUMP };
enum Extent { EACH_CELL, EACH_POINT, EACH_FACE_POINT, EACH_FLOW_ROW };

#define PHASE(name, over)                                                                             \
    struct name {                                                                                     \
        static constexpr Extent extent = over;                                                        \
        static __device__ void run(const Work &w, const Cells *c, CellTable t, int i);                \
    };                                                                                                \
    inline __device__ void name::run([[maybe_unused]] const Work &w, [[maybe_unused]] const Cells *c, \
                                     [[maybe_unused]] CellTable t, [[maybe_unused]] int i)

PHASE(LeaveTraces, EACH_FACE_POINT)
{
    const Task *task = w.task;
    int index = face_of_point(t, i);
    if (has_lane(c->links[index].side[1]))
        store(w.faces(task->traces), i, trace_at(c, index, w.rows(task->job == JOB_UPDATE ? task->to : task->from), i));
}

PHASE(FaceValues, EACH_FACE_POINT)
{
    int index = face_of_point(t, i);
    if (!has_lane(c->links[index].side[0]))
        return;
    lanes own = trace_at(c, index, w.rows(w.task->from), i);
    store(w.face_scratch(OWN), i, own);
    store(w.face_scratch(JUMP), i, across(w.group, w.task, c, index, 0, w.task->traces, i, own) - own);
}

/* Leaves the contravariant gradient in scratch, and returns the physical one. */
POINTWISE Triple point_gradient(const Work &w, int point)
{
    CellTable t = w.c.layout.table;
    Metric metric = metric_at(&w.c, point);
    Triple gradient =
        physical_gradient(t, &metric, gradient_at(&w.c, w.rows(w.task->from), w.face_scratch(JUMP), point));
    store_triple(t, w.scratch(SLOPE), point, contravariant(t, &metric, gradient));
    return gradient;
}

PHASE(PointFluxes, EACH_POINT)
{
    Equation equation = w.task->equation;
    Triple slope = zero_triple();
    if (equation != ADVECTION) {
        Triple gradient = point_gradient(w, i);
        slope = load_triple(t, w.scratch(SLOPE), i);
        if (equation == REDISTANCING)
            store(w.scratch(SCALAR), i, redistancing_source(c, i, gradient));
    }
    store_triple(t, w.scratch(VECTOR), i, point_flux(c, equation, i, load(w.rows(w.task->from), i), slope));
}

PHASE(LeadingFluxes, EACH_FACE_POINT)
{
    Equation equation = w.task->equation;
    int index = face_of_point(t, i);
    if (!has_lane(c->links[index].side[0]))
        return;
    lanes own = load(w.face_scratch(OWN), i), other = own + load(w.face_scratch(JUMP), i);
    lanes slope = equation == ADVECTION ? 0 : normal_trace_at(c, index, w.scratch(SLOPE), i);
    store(w.faces(w.task->fluxes), i,
          has_lane(c->links[index].outer) ? outer_flux(c, equation, index, i, own)
                                          : common_flux(c, equation, index, i, own, other, slope));
}

PHASE(TrailingFluxes, EACH_FACE_POINT)
{
    const Task *task = w.task;
    int index = face_of_point(t, i);
    if (has_lane(c->links[index].side[0]))
        return;
    store(w.faces(task->fluxes), i,
          has_lane(c->links[index].outer) ? outer_flux(c, task->equation, index, i, load(w.faces(task->traces), i))
                                          : -across(w.group, task, c, index, 1, task->fluxes, i, 0));
}

PHASE(BookFaces, EACH_CELL)
{
    if (w.task->opens_booking)
        open_booking(c);
    if (c->layout.dilates)
        book_dilation(c, w.rows(w.task->from), (real)w.task->booking_weight);
    for (int index = 0; index < table_faces(t); index++)
        if (has_lane(c->links[index].outer))
            book_face(c, index, ~0U, from_row(w.faces(w.task->fluxes), table_face(t, index).start),
                      (real)w.task->booking_weight);
}

PHASE(Advance, EACH_POINT)
{
    const Task *task = w.task;
    lanes residual = 0, base = load(w.rows(task->base), i);
    FOR_AXES (axis, t)
        residual += along_axis(c, WEAK_DIVERGENCE, axis, w.scratch(VECTOR + axis), i);
    for (int index = 0; index < table_faces(t); index++)
        residual -= lift_at(c, index, w.faces(task->fluxes), i);
    if (c->layout.dilates && task->equation != REDISTANCING)
        residual += dilation_source(c, i, load(w.rows(task->from), i));
    lanes source = task->equation == REDISTANCING ? load(w.scratch(SCALAR), i) : 0;
    lanes change = stage_step(c, task->equation, task->step) * (inverse_jacobian(c, i) * residual + source);
    store(w.rows(task->to), i, base + change);
    if (task->sum != NO_ARRAY)
        store(w.rows(task->sum), i, load(w.rows(task->sum_from), i) + (real)task->sum_weight * change);
}

/* Parks the physical velocity in DRIFT, which is about to be rewritten. */
PHASE(PhysicalVelocity, EACH_POINT)
{
    Metric metric = metric_at(c, i);
    Triple rows[3];
    inverse_adjugate(t, &metric, rows);
    store_triple(t, c->drift, i, mix(t, rows, load_triple(t, c->flow, i)));
}

PHASE(Strain, EACH_POINT)
{
    Triple gradient = point_gradient(w, i), slope = load_triple(t, w.scratch(SLOPE), i);
    store_triple(t, w.scratch(VECTOR), i, gradient);
    lanes rate = 0, inverse = inverse_slope(c, gradient);
    FOR_AXES (axis, t)
        FOR_AXES (k, t)
            if (c->strain != 0)
                rate += slope.at[axis] * gradient.at[k] *
                        along_axis(c, DERIVATIVE, axis, from_row(c->drift, row_vector(t, k, 0)), i);
    store(w.scratch(SCALAR), i, normal_strain(c, i, rate, inverse));
}

PHASE(PointDrift, EACH_POINT)
{
    lanes inverse = inverse_slope(c, load_triple(t, w.scratch(VECTOR), i));
    store_drift(c, i, load_triple(t, w.scratch(SLOPE), i), inverse, load(w.scratch(SCALAR), i));
}

PHASE(FaceDrift, EACH_FACE_POINT)
{
    int index = face_of_point(t, i);
    if (!has_lane(c->links[index].side[0]))
        return;
    Triple gradient = zero_triple();
    FOR_AXES (k, t)
        gradient.at[k] = trace_at(c, index, w.scratch(VECTOR + k), i);
    store_face_drift(c, i, gradient, normal_trace_at(c, index, w.scratch(SLOPE), i),
                     trace_at(c, index, w.scratch(SCALAR), i));
}

/* Also starts the change to modes, which takes one phase for each factor. */
PHASE(Sign, EACH_POINT)
{
    const real *psi = w.rows(w.task->from);
    store(c->drift, row_scalar(t, i), smoothed_sign(c, &w.task->physics, load(psi, i), point_gradient(w, i)));
    store(w.scratch(VECTOR), i, apply_at(c, 0, MODES, 0, psi, i));
}

PHASE(SecondModes, EACH_POINT)
{
    if (t.extrusions >= 1)
        store(w.scratch(VECTOR + 1), i, apply_at(c, 1, MODES, 0, w.scratch(VECTOR), i));
}

PHASE(ThirdModes, EACH_POINT)
{
    if (t.extrusions >= 2)
        store(w.scratch(VECTOR + 2), i, apply_at(c, 2, MODES, 0, w.scratch(VECTOR + 1), i));
}

PHASE(Viscosity, EACH_CELL)
{
    store(c->tally, TALLY_FACTOR, sensed_viscosity(c, &w.task->physics, w.scratch(VECTOR + t.extrusions)));
}

PHASE(Reset, EACH_POINT)
{
    store(w.rows(PSI), i, initial_psi(c, i, load(w.rows(PHI), i)));
}

PHASE(LimiterFactor, EACH_CELL)
{
    Spread spread = cell_spread(c, w.rows(PHI));
    store(c->tally, TALLY_MEAN, spread.mean);
    store(c->tally, TALLY_FACTOR, limiter_change(&w.task->physics, spread, returned_spill(c)));
}

PHASE(Limit, EACH_POINT)
{
    lanes phi = load(w.rows(PHI), i);
    store(w.rows(PHI), i,
          phi + (returned_spill(c) + load(c->tally, TALLY_FACTOR) * (phi - load(c->tally, TALLY_MEAN))));
}

PHASE(AllTraces, EACH_FACE_POINT)
{
    store(w.face_scratch(OWN), i, trace_at(c, face_of_point(t, i), w.rows(PHI), i));
}

PHASE(Survey, EACH_CELL)
{
    survey_cells(c, w.rows(PHI), w.face_scratch(OWN), (real)w.task->physics.band);
}

PHASE(Blend, EACH_FLOW_ROW)
{
    store(w.rows(FLOW), i, blended_flow(w.group, c->layout, w.task, w.block, i));
}
