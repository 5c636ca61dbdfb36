#include "output/tracing.h"

#include "base/fail.h"

static bool nothing_crosses(const Tracer *tracer)
{
    const State *state = tracer->state;
    const Mesh *mesh = &state->mesh;
    int times = flow_has_levels(&tracer->flow) ? 8 : 1;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            if (mesh->neighbours[face_index(mesh, cell, face)] >= 0)
                continue;
            const Element *element = element_of((Kind)mesh->kinds[cell], 1);
            Place place = {cell, element->xi[element->points + table_face(element->table, face).start]};
            CellMap map;
            cell_map(mesh, cell, &map);
            Frame frame = map_frame(&map, place.xi);
            Vector normal = unit(combine(cell_info(mesh, cell)->normal[face].at, frame.adjugate, 3));
            for (int k = 0; k < times; k++) {
                Vector u = flow_field(&tracer->flow, state->clock.time * (k + 0.41) / times,
                                      map_position(&map, place.xi), place);
                if (fabs(dot(u, normal)) * state->problem.top_factor > 1e-9 * state->problem.speed)
                    return false;
            }
        }
    return true;
}

Tracer *tracer_create(const State *state)
{
    const Mesh *mesh = &state->mesh;
    Tracer *tracer = NEW(Tracer, 1);
    *tracer = (Tracer){state,
                       flow_create(&state->problem, mesh),
                       shape_create(&state->problem, mesh, false),
                       shape_create(&state->problem, mesh, true),
                       mesh_periods(mesh),
                       mesh_box(mesh),
                       .span = state->problem.speed > 0 ? state->clock.time : 0};
    Vector size = minus(tracer->box.high, tracer->box.low);
    tracer->fills_box = mesh_measure(mesh) > (1 - 1e-9) * size.x * size.y * (mesh->dimension == 3 ? size.z : 1);
    tracer->closed = tracer->span == 0 || nothing_crosses(tracer);

    /* In an open domain, phase that left is not brought back by a flow that reverses. */
    enum { PIECES = 2048 };
    double integral = 0, path = 0;
    for (int k = 0; k < PIECES && tracer->span > 0; k++) {
        double piece = tracer->span / PIECES, mean = flow_mean_factor(&tracer->flow, k * piece, (k + 1) * piece);
        integral += piece * mean;
        path += piece * fabs(mean);
    }
    tracer->by_integral =
        !flow_has_levels(&tracer->flow) && (tracer->closed || (fabs(integral) > (1 - 1e-12) * path && !tracer->inflow));
    if (tracer->by_integral)
        tracer->span = fabs(integral) > 1e-12 * path ? integral : 0;
    if (tracer->span != 0 && (flow_needs_place(&tracer->flow) || !(tracer->closed || tracer->fills_box)))
        tracer->locator = locator_create(mesh);
    return tracer;
}

void tracer_free(Tracer *tracer)
{
    flow_free(&tracer->flow);
    shape_free(tracer->shape);
    shape_free(tracer->inflow);
    locator_free(&tracer->locator);
    release(tracer);
}

typedef struct {
    const Tracer *tracer;
    int cell; /* where the path was last found */
} Path;

static Vector velocity(Path *path, double t, Vector x)
{
    const Tracer *tracer = path->tracer;
    Place place = {0};
    x = periods_wrap(&tracer->periods, x);
    if (flow_needs_place(&tracer->flow)) {
        place = locate_nearest(&tracer->locator, x, path->cell);
        path->cell = place.cell;
    }
    if (tracer->by_integral)
        return flow_level(&tracer->flow, 0, x, place);
    return flow_velocity(&tracer->flow, t, x, place);
}

static bool is_on_mesh(Path *path, Vector x)
{
    const Tracer *tracer = path->tracer;
    if (tracer->closed)
        return true;
    x = periods_wrap(&tracer->periods, x);
    if (tracer->fills_box)
        return sqrt(box_squared_distance(&tracer->box, x)) <= 1e-8 * box_diagonal(tracer->box);
    Place place = locate(&tracer->locator, x, path->cell);
    path->cell = place.cell >= 0 ? place.cell : path->cell;
    return place.cell >= 0;
}

/* Dormand and Prince's pair of orders 5 and 4. `slope` is the velocity at the start, and becomes that at the end. */
static Vector try_step(Path *path, double t, Vector x, double dt, Vector *slope, double *error)
{
    static const double times[] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
    static const double weights[7][7] = {
        {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}, /* of the error */
        {1. / 5},
        {3. / 40, 9. / 40},
        {44. / 45, -56. / 15, 32. / 9},
        {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
        {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
        {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
    };
    Vector slopes[7] = {*slope}, end = x;
    for (int stage = 1; stage < 7; stage++) {
        end = along(x, dt, combine(weights[stage], slopes, stage));
        slopes[stage] = velocity(path, larger(t + times[stage] * dt, path->tracer->by_integral ? -INFINITY : 0), end);
    }
    *slope = slopes[6];
    *error = fabs(dt) * norm(combine(weights[0], slopes, 7));
    return end;
}

Origin trace_back(const Tracer *tracer, Vector x, int cell, bool stops)
{
    const State *state = tracer->state;
    Origin origin = {x, 0, false};
    if (tracer->span == 0)
        return origin;
    Path path = {tracer, cell};
    /* Sampled velocities have kinks, which a tight tolerance would only pay for. */
    double length = box_diagonal(tracer->box), tolerance = (state->problem.samples.time_count ? 1e-6 : 1e-8) * length;
    double speed = state->problem.speed / (tracer->by_integral ? state->problem.top_factor : 1);
    double longest = (tracer->closed ? 0.2 : 0.05) * length / speed, step = longest / 8, t = tracer->span;
    if (!tracer->by_integral && state->problem.longest_step > 0)
        longest = smaller(longest, 4 * state->problem.longest_step);
    Vector slope = velocity(&path, t, x);
    while (t != 0) {
        double dt = -copysign(smaller(fabs(t), smaller(step, longest)), t), error;
        bool is_least = fabs(dt) <= 1e-7 * smaller(longest, fabs(tracer->span)) || t + dt / 2 == t;
        Vector next_slope = slope, next = try_step(&path, t, origin.x, dt, &next_slope, &error);
        step = fabs(dt) * clamp(0.9 * pow(tolerance / larger(error, 1e-9 * tolerance), 0.2), 0.2, 4);
        if (error > tolerance && !is_least)
            continue;
        if (!origin.entered && !is_on_mesh(&path, next)) {
            /* Close in on the place where it left, if that matters. */
            if (stops && tracer->inflow && !is_least) {
                step = longest = fabs(dt) / 2;
                continue;
            }
            origin.entered = true;
            origin.time = t;
            if (stops)
                return origin;
        }
        origin.x = next;
        slope = next_slope;
        t += dt;
        step = larger(step, 1e-5 * smaller(longest, fabs(tracer->span)));
    }
    return origin;
}

double origin_level(const Tracer *tracer, Origin origin)
{
    if (!origin.entered)
        return shape_level(tracer->shape, origin.x, 0);
    return tracer->inflow ? shape_level(tracer->inflow, origin.x, origin.time) : -INFINITY;
}
