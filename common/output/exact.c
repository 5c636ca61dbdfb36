#include "output/exact.h"

static Origin interpolated_origin(const ExactCell *exact, Vector xi)
{
    double weights[MOST_POINTS];
    basis_evaluate(exact->basis, xi, -1, weights);
    int count = exact->basis->size;
    return (Origin){combine(weights, exact->origins, count),
                    exact->entered ? inner_product(weights, exact->times, count) : 0, exact->entered};
}

/* The corners lie outside the nodes, so they show the interpolation at its worst. */
static bool corners_agree(const ExactCell *exact, double share)
{
    const KindInfo *info = kind_info(exact->map.kind);
    double stretch = distance(exact->origins[0], exact->origins[exact->basis->size - 1]);
    double tolerance = share * larger(stretch, cell_size(&exact->tracer->state->mesh, exact->cell));
    for (int corner = 0; corner < info->corners; corner++) {
        Vector xi = along(info->corner[corner], 1e-3, minus(info->centre, info->corner[corner]));
        Origin traced = trace_back(exact->tracer, map_position(&exact->map, xi), exact->cell, true);
        if (traced.entered != exact->entered)
            return false;
        if (exact->method == EXACT_INTERPOLATED && distance(traced.x, interpolated_origin(exact, xi).x) > tolerance)
            return false;
    }
    return true;
}

void exact_cell(const Tracer *tracer, int cell, ExactCell *exact)
{
    exact->tracer = tracer;
    exact->cell = cell;
    exact->method = EXACT_UNMOVED;
    cell_map(&tracer->state->mesh, cell, &exact->map);
    if (tracer->span == 0)
        return;
    /* A cubic is tried first: it takes a third of the paths in 3D, and is enough on fine meshes. */
    for (int order = EXACT_ORDER - 2; order <= EXACT_ORDER; order += 2) {
        const Element *element = element_of(exact->map.kind, order);
        int entered = 0;
        exact->basis = element->basis;
        for (int i = 0; i < element->points; i++) {
            Origin origin = trace_back(tracer, map_position(&exact->map, element->xi[i]), cell, true);
            exact->origins[i] = origin.x;
            exact->times[i] = origin.time;
            entered += origin.entered;
        }
        exact->entered = entered;
        exact->method = entered && !tracer->inflow ? EXACT_EMPTY : EXACT_INTERPOLATED;
        if (entered && entered < element->points)
            break;
        if (corners_agree(exact, order < EXACT_ORDER ? 1e-3 : 1e-2))
            return;
    }
    exact->method = EXACT_TRACED;
}

double exact_level(const ExactCell *exact, Vector xi)
{
    switch (exact->method) {
    case EXACT_EMPTY:
        return -INFINITY;
    case EXACT_INTERPOLATED:
        return origin_level(exact->tracer, interpolated_origin(exact, xi));
    default:
        return origin_level(exact->tracer, trace_back(exact->tracer, map_position(&exact->map, xi), exact->cell, true));
    }
}

/* The map to the origins, linearised about one point. */
typedef struct {
    const ExactCell *exact;
    Vector x;
    Origin origin;
    Vector change[3]; /* of the origin along x, y and z */
    Vector time_change;
} Neighbourhood;

static double nearby_level(const void *context, Vector x)
{
    const Neighbourhood *near = context;
    Vector offset = minus(x, near->x);
    Origin origin = {plus(near->origin.x, combine(offset.at, near->change, 3)),
                     near->origin.time + dot(offset, near->time_change), near->origin.entered};
    return origin_level(near->exact->tracer, origin);
}

static Neighbourhood neighbourhood(const ExactCell *exact, Vector xi)
{
    const Tracer *tracer = exact->tracer;
    Neighbourhood near = {exact, map_position(&exact->map, xi),
                          .change = {axis_vector(0), axis_vector(1), axis_vector(2)}};
    bool interpolated = exact->method == EXACT_INTERPOLATED;
    near.origin = interpolated ? interpolated_origin(exact, xi) : trace_back(tracer, near.x, exact->cell, true);
    if (exact->method == EXACT_UNMOVED || (near.origin.entered && !tracer->inflow))
        return near;
    Frame frame = map_frame(&exact->map, xi);
    double step = (interpolated ? 1e-6 : 1e-3) * cell_size(&tracer->state->mesh, exact->cell);
    for (int axis = 0; axis < tracer->state->mesh.dimension; axis++)
        for (int attempt = 0; attempt < 2; attempt++, step = -step) {
            Vector turn = vector(frame.adjugate[0].at[axis], frame.adjugate[1].at[axis], frame.adjugate[2].at[axis]);
            Origin next = interpolated ? interpolated_origin(exact, along(xi, step / frame.jacobian, turn))
                                       : trace_back(tracer, along(near.x, step, axis_vector(axis)), exact->cell, true);
            if (next.entered != near.origin.entered)
                continue;
            near.change[axis] = scaled(1 / step, minus(next.x, near.origin.x));
            near.time_change.at[axis] = (next.time - near.origin.time) / step;
            break;
        }
    return near;
}

double exact_phi(const ExactCell *exact, Vector xi)
{
    const Tracer *tracer = exact->tracer;
    if (exact->method == EXACT_EMPTY)
        return 0;
    Neighbourhood near = neighbourhood(exact, xi);
    if (near.origin.entered && !tracer->inflow)
        return 0;
    double d = exact->method == EXACT_UNMOVED
                   ? shape_distance(tracer->shape, near.x, 0)
                   : level_distance(nearby_level, &near, near.x, tracer->shape->dimension, tracer->shape->step);
    return resting_profile(d / state_width_at(tracer->state, exact->cell, xi));
}

/* Starts from the band and from the resting cells whose centres are of the wrong phase, and spreads while the
 * exact solution departs from the bulk. */
bool *visit_exact_cells(const Tracer *tracer, ExactVisit *visit, void *context)
{
    const State *state = tracer->state;
    const Mesh *mesh = &state->mesh;
    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        for (int order = EXACT_ORDER - 2; order <= EXACT_ORDER && kinds >> kind & 1 && tracer->span != 0; order += 2)
            element_of(kind, order);
    bool *queued = NEW(bool, mesh->cell_count), *departs = NEW(bool, mesh->cell_count);
    for (int i = 0; i < state->band_count; i++)
        queued[state->band_cells[i]] = true;
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++)
        queued[cell] = queued[cell] || (origin_level(tracer, trace_back(tracer, cell_centre(mesh, cell), cell, true)) >
                                        0) != bulk_value(state->means[cell]);
    LIST(int) queue = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (queued[cell])
            APPEND(queue, cell);

    for (size_t first = 0, end; first < (end = queue.count); first = end) {
#pragma omp parallel for schedule(dynamic, 4)
        for (size_t k = first; k < end; k++) {
            ExactCell exact;
            exact_cell(tracer, queue.items[k], &exact);
            departs[queue.items[k]] = visit(context, &exact);
        }
        for (size_t k = first; k < end; k++)
            for (int cell = queue.items[k], face = 0; departs[cell] && face < cell_info(mesh, cell)->faces; face++) {
                int neighbour = mesh->neighbours[face_index(mesh, cell, face)];
                if (neighbour >= 0 && !queued[neighbour]) {
                    queued[neighbour] = true;
                    APPEND(queue, neighbour);
                }
            }
    }
    release(queue.items);
    release(departs);
    return queued;
}
