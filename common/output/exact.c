#include "output/exact.h"

#include "flow/probes.h"

/* No two points draw apart; across a periodic seam they must also not turn. */
static bool flow_is_rigid(const Tracer *tracer)
{
    const Flow *flow = &tracer->flow;
    Probes probes = spread_probes(flow->mesh, 4000);
    long levels = flow_level_count(flow);
    double slack = 1e-9 * flow->definition->survey.speed / flow->definition->survey.top_factor;
    bool rigid = !flow->definition->closed;
    for (size_t k = 0; k < probes.count + (size_t)levels * 16 && rigid; k++) {
        const Probe *one = &probes.items[k % probes.count], *other = &probes.items[(k * 7919 + 13) % probes.count];
        long level = (long)(k % (size_t)levels);
        Vector difference =
            minus(flow_level(flow, level, one->x, one->place), flow_level(flow, level, other->x, other->place));
        rigid =
            (tracer->periods.count ? norm(difference) : fabs(dot(difference, unit(minus(one->x, other->x))))) <= slack;
    }
    release(probes.items);
    return rigid;
}

static void find_rigid_motion(Exact *exact)
{
    const Tracer *tracer = exact->tracer;
    Vector centre = box_centre(tracer->box), origin = trace(tracer, centre, -1, BACKWARDS_UNBOUNDED).x;
    double arm = 0.1 * box_diagonal(tracer->box);
    for (int axis = 0; axis < tracer->state->mesh.dimension; axis++)
        exact->axes[axis] = scaled(
            1 / arm, minus(trace(tracer, along(centre, arm, axis_vector(axis)), -1, BACKWARDS_UNBOUNDED).x, origin));
    exact->shift = minus(origin, combine(centre.at, exact->axes, 3));
}

static bool phase_touches_boundary(const Exact *exact)
{
    const Mesh *mesh = exact->shape->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            if (mesh->neighbours[face_index(mesh, cell, face)] >= 0 ||
                flow_closed(&exact->tracer->flow, cell) >> face & 1)
                continue;
            Vector x = face_centre(mesh, cell, face);
            if (shape_level(exact->shape, along(x, 1e-3, minus(cell_centre(mesh, cell), x)), exact->shape->time) > 0)
                return true;
        }
    return false;
}

static bool any_leaves(const Tracer *tracer, const Edge *edge)
{
    enum { MOST_TRIED = 2000 };
    for (size_t k = 0; k < edge->pieces.count && !tracer->closed; k += 1 + edge->pieces.count / MOST_TRIED)
        if (trace(tracer, edge->pieces.items[k].corner[0], -1, FORWARDS).crossed)
            return true;
    return false;
}

/* While no phase crosses the boundary, its edge is the initial one, carried along. */
static bool trace_edge_forward(Exact *exact, Progress *progress)
{
    const Tracer *tracer = exact->tracer;
    bool flat = tracer->state->mesh.dimension == 2;
    if (!tracer->closed && (exact->inflow || phase_touches_boundary(exact)))
        return false;
    bool rigid = !tracer->flow.definition->samples.time_count && flow_is_rigid(tracer);
    exact->tracer->flow.is_hasty = !rigid;
    Edge initial = shape_trace(exact->shape, rigid || !flat ? 2 : 6);
    exact->is_rigid = rigid && !any_leaves(tracer, &initial);
    if (exact->is_rigid)
        find_rigid_motion(exact);
    bool carried = exact->is_rigid || (!rigid && follow_markers(exact, &initial, progress));
    edge_free(&initial);
    return carried;
}

Exact *exact_create(const State *state, const char *name)
{
    const Problem *problem = &state->problem;
    if (!problem->shape)
        refuse("%s: has no exact solution, since it began from fractions, changed its flow or has a normal speed; "
               "compare it with another state by --against",
               name);
    if (state->clock.time > problem->start_time && mesh_has_turned_seam(&state->mesh))
        refuse("%s: has no exact solution, since its mesh is periodic by a rotation; compare it with another state by "
               "--against",
               name);
    Exact *exact = NEW(Exact, 1);
    *exact = (Exact){.tracer = tracer_create(state),
                     .shape = problem_shape(problem, &state->mesh, false),
                     .inflow = problem_shape(problem, &state->mesh, true),
                     .reach = state_profile_reach(state),
                     .axes = {axis_vector(0), axis_vector(1), axis_vector(2)}};
    if (problem->inlets)
        exact->boundary = boundary_create(&state->mesh);
    shape_prepare(exact->shape, problem->start_time, exact->reach, false);
    exact->is_rigid = exact->tracer->start == exact->tracer->end;
    Progress progress = progress_start();
    if (!exact->is_rigid && !trace_edge_forward(exact, &progress))
        look_back(exact, &progress);
    progress_end(&progress);
    return exact;
}

void exact_free(Exact *exact)
{
    tracer_free(exact->tracer);
    shape_free(exact->shape);
    shape_free(exact->inflow);
    boundary_free(&exact->boundary);
    edge_free(&exact->edge);
    release(exact->inside);
    release(exact);
}

/* Beyond a sharp tip, or an end on the boundary, the nearest piece does not tell the side. Nor does it where a
 * filament's sides have met, so a side that the state flatly denies is traced too. */
static bool is_inside(const Exact *exact, int cell, Vector x, Foot foot)
{
    const State *state = exact->tracer->state;
    bool inside = foot.outwardness < 0;
    bool is_denied =
        !exact->inside && fabs(state->means[cell] - inside) > 0.9 && foot.distance > cell_size(&state->mesh, cell) / 4;
    if (exact->inside && foot.distance > box_diagonal(cell_box(&state->mesh, cell)))
        return exact->inside[cell];
    if (is_denied || (fabs(foot.outwardness) < 0.8 && foot.distance > 0.02 * foot.size))
        return origin_level(exact, trace(exact->tracer, x, cell, BACKWARDS)) > 0;
    return inside;
}

/* The search is shorter when it need look no further than the foot of an earlier sounding. */
static Foot find_foot(const Exact *exact, Vector x, Sounding nearby)
{
    double reach = exact->inside ? exact->reach : INFINITY;
    double known = distance(x, along(nearby.x, -nearby.distance, nearby.slope)) + 0.02 * exact->tracer->state->size;
    Foot foot =
        norm(nearby.slope) > 0 && known < reach ? edge_foot(&exact->edge, x, known) : (Foot){.distance = INFINITY};
    return isinf(foot.distance) ? edge_foot(&exact->edge, x, reach) : foot;
}

Sounding exact_sounding(const Exact *exact, int cell, Vector x, bool rough, Sounding nearby)
{
    if (state_is_land(exact->tracer->state, cell))
        return (Sounding){.x = x, .distance = -1e30};
    if (exact->is_rigid) {
        Vector origin = plus(exact->shift, combine(x.at, exact->axes, 3));
        return (Sounding){.x = x, .distance = (rough ? shape_rough_distance : shape_distance)(exact->shape, origin)};
    }
    Foot foot = find_foot(exact, x, nearby);
    /* Two balls that are clear of the edge, and overlap, lie on one side of it. Only 3D needs that saving, and
     * in 2D a filament can be so thin that its sides have crossed. */
    bool is_told = exact->edge.dimension == 3 && fabs(nearby.distance) + foot.distance > 1.2 * distance(x, nearby.x) &&
                   nearby.distance != 0;
    double sign = (is_told ? nearby.distance > 0 : is_inside(exact, cell, x, foot)) ? 1 : -1;
    return (Sounding){x, scaled(isfinite(foot.distance) ? sign : 0, unit(minus(x, foot.x))),
                      sign * smaller(foot.distance, 1e30)};
}
