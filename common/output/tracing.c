#include "output/tracing.h"

static bool is_open_face(const Tracer *tracer, int cell, int face)
{
    const Mesh *mesh = &tracer->state->mesh;
    return mesh->neighbours[face_index(mesh, cell, face)] < 0 && !(flow_closed(&tracer->flow, cell) >> face & 1);
}

static bool nothing_crosses(const Tracer *tracer)
{
    const Mesh *mesh = &tracer->state->mesh;
    const Survey *survey = &tracer->flow.definition->survey;
    long levels = flow_level_count(&tracer->flow);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            if (!is_open_face(tracer, cell, face))
                continue;
            const Element *element = element_of((Kind)mesh->kinds[cell], 1);
            Place place = {cell, element->xi[element->points + table_face(element->table, face).start]};
            CellMap map;
            cell_map(mesh, cell, &map);
            Frame frame = map_frame(&map, place.xi);
            Vector normal = unit(combine(cell_info(mesh, cell)->normal[face].at, frame.adjugate, 3));
            for (long level = 0; level < levels; level += 1 + levels / 64) {
                Vector u = flow_level(&tracer->flow, level, map_position(&map, place.xi), place);
                if (fabs(dot(u, normal)) * survey->top_factor > 1e-9 * survey->speed)
                    return false;
            }
        }
    return true;
}

/* Of the time factor, and of its magnitude. */
static void integrate_factor(const Tracer *tracer, double *integral, double *path)
{
    enum { PIECES = 2048 };
    *integral = *path = 0;
    double t = tracer->start;
    while (t < tracer->end) {
        SmoothSpan span = flow_smooth_span(&tracer->flow, t, false);
        double end = smaller(smaller(span.end, tracer->end),
                             t + smaller((tracer->end - tracer->start) / PIECES, span.longest_step / 16));
        end = end > t ? end : tracer->end;
        double mean = flow_mean_factor(&tracer->flow, t, end);
        *integral += (end - t) * mean;
        *path += (end - t) * fabs(mean);
        t = end;
    }
}

Tracer *tracer_create(const State *state)
{
    const Mesh *mesh = &state->mesh;
    const Problem *problem = &state->problem;
    Tracer *tracer = NEW(Tracer, 1);
    *tracer = (Tracer){.state = state,
                       .flow = flow_create(&problem->flow, mesh),
                       .periods = mesh_periods(mesh),
                       .box = mesh_box(mesh),
                       .start = problem->start_time,
                       .end = problem->flow.survey.speed > 0 ? state->clock.time : problem->start_time};
    Vector size = minus(tracer->box.high, tracer->box.low);
    tracer->fills_box = !problem->flow.closed &&
                        mesh_measure(mesh) > (1 - 1e-9) * size.x * size.y * (mesh->dimension == 3 ? size.z : 1);
    tracer->closed = tracer->end == tracer->start || nothing_crosses(tracer);

    /* In an open domain, phase that left is not brought back by a flow that reverses. */
    double integral, path;
    integrate_factor(tracer, &integral, &path);
    tracer->by_integral = !flow_has_levels(&tracer->flow) &&
                          (tracer->closed || (fabs(integral) > (1 - 1e-12) * path && !problem->inflow));
    if (tracer->by_integral) {
        tracer->start = 0;
        tracer->end = fabs(integral) > 1e-12 * path ? integral : 0;
    }
    if (tracer->end != tracer->start && (flow_needs_place(&tracer->flow) || !(tracer->closed || tracer->fills_box)))
        tracer->locator = locator_create(mesh);
    return tracer;
}

void tracer_free(Tracer *tracer)
{
    flow_free(&tracer->flow);
    locator_free(&tracer->locator);
    release(tracer);
}

typedef struct {
    const Tracer *tracer;
    int cell; /* where the path was last found */
    SmoothSpan span;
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
        return flow_field(&tracer->flow, t, x, place);
    return flow_velocity(&tracer->flow, clamp(t, path->span.first, path->span.last), x, place);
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
    if (place.cell >= 0 || !tracer->flow.definition->closed)
        return place.cell >= 0;
    /* A path may cut across a wall's straight faces. */
    place = locate_nearest(&tracer->locator, x, path->cell);
    for (int face = 0; face < cell_info(&tracer->state->mesh, place.cell)->faces; face++)
        if (is_open_face(tracer, place.cell, face) &&
            face_coordinate((Kind)tracer->state->mesh.kinds[place.cell], face, place.xi) < 1e-9)
            return false;
    return flow_closed(&tracer->flow, place.cell);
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
        slopes[stage] = velocity(path, t + times[stage] * dt, end);
    }
    *slope = slopes[6];
    *error = fabs(dt) * norm(combine(weights[0], slopes, 7));
    return end;
}

/* Where a step leaves the mesh, on the cubic through its ends. */
static PathEnd find_exit(Path *path, PathEnd from, double dt, const Vector *slopes, Vector end)
{
    const Vector basis[] = {from.x, end, scaled(dt, slopes[0]), scaled(dt, slopes[1])};
    double inside = 0, outside = 1, start = from.time;
    for (int halving = 0; halving < 24; halving++) {
        double s = (inside + outside) / 2, r = 1 - s;
        Vector x = combine((double[]){r * r * (1 + 2 * s), s * s * (1 + 2 * r), s * r * r, -s * s * r}, basis, 4);
        bool on_mesh = is_on_mesh(path, x);
        *(on_mesh ? &inside : &outside) = s;
        from = on_mesh ? (PathEnd){x, start + s * dt, true} : (PathEnd){from.x, from.time, true};
    }
    return from;
}

/* Sampled velocities have kinks, where a step's error is far above its estimate. A path back can bear that, but
 * markers are carried forwards side by side: their noise would tangle the edge, and call for ever more of them. */
static double relative_tolerance(const FlowDefinition *flow, Way way, int dimension)
{
    if (dimension == 3 && way == FORWARDS) /* where the edge is followed far less closely */
        return flow->samples.time_count || flow->corrected_levels ? 3e-6 : 1e-6;
    if (!flow->samples.time_count && !flow->corrected_levels)
        return 3e-8;
    return way == FORWARDS ? 1e-9 : 3e-7;
}

PathEnd trace(const Tracer *tracer, Vector x, int cell, Way way)
{
    const FlowDefinition *flow = tracer->flow.definition;
    double goal = way == FORWARDS ? tracer->end : tracer->start;
    PathEnd at = {x, way == FORWARDS ? tracer->start : tracer->end, false};
    Path path = {.tracer = tracer, .cell = cell, .span = {-INFINITY, INFINITY, -INFINITY, INFINITY, INFINITY}};
    double length = box_diagonal(tracer->box),
           tolerance = relative_tolerance(flow, way, tracer->state->mesh.dimension) * length;
    double speed = flow->survey.speed / (tracer->by_integral ? flow->survey.top_factor : 1);
    double longest = (tracer->closed ? 0.2 : 0.05) * length / speed, step = longest / 8,
           least = 1e-6 * smaller(longest, fabs(goal - at.time));
    bool backwards = goal < at.time;
    while (at.time != goal) {
        if (!tracer->by_integral)
            path.span = flow_smooth_span(&tracer->flow, at.time, backwards);
        double stop = backwards ? larger(goal, path.span.start) : smaller(goal, path.span.end);
        stop = (backwards ? stop < at.time : stop > at.time) ? stop : goal;
        Vector slopes[2] = {velocity(&path, at.time, at.x)};
        while (at.time != stop) {
            double size = smaller(step, smaller(longest, 4 * path.span.longest_step)), left = stop - at.time, error;
            double dt = size < fabs(left) && at.time + copysign(size, left) != at.time ? copysign(size, left) : left;
            slopes[1] = slopes[0];
            Vector next = try_step(&path, at.time, at.x, dt, &slopes[1], &error);
            if (dt != left || error > tolerance)
                step = larger(least,
                              fabs(dt) * clamp(0.9 * pow(tolerance / larger(error, 1e-9 * tolerance), 0.2), 0.2, 4));
            if (error > tolerance && fabs(dt) > least && size > least)
                continue;
            if (way != BACKWARDS_UNBOUNDED && !is_on_mesh(&path, next))
                return tracer->state->problem.inflow ? find_exit(&path, at, dt, slopes, next)
                                                     : (PathEnd){at.x, at.time, true};
            at = (PathEnd){next, dt == left ? stop : at.time + dt, false};
            slopes[0] = slopes[1];
        }
    }
    return at;
}
