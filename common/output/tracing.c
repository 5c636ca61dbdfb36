#include "output/tracing.h"

enum { STAGES = 7, PATHS_AT_ONCE = 64 };

typedef struct {
    const Tracer *tracer;
    PathEnd *at;
    int cell; /* where it was last found */
    SmoothSpan span;
    double stop;     /* at the span's end */
    double step, dt; /* that it would like, and that it is trying */
    Vector slopes[STAGES], next;
} Path;

/* Paths that take their steps side by side, each of its own length. */
typedef struct {
    const Tracer *tracer;
    Way way;
    double goal, tolerance, longest, least;
    size_t count;
    Path *paths[PATHS_AT_ONCE];
} Convoy;

/* Sets one of each path's slopes: at its next point, after a fraction of its step. */
static void find_slopes(const Convoy *c, int stage, double fraction)
{
    const Tracer *tracer = c->tracer;
    Vector x[PATHS_AT_ONCE], u[PATHS_AT_ONCE];
    double times[PATHS_AT_ONCE];
    Place places[PATHS_AT_ONCE];
    bool needs_place = flow_needs_place(&tracer->flow);
    for (size_t k = 0; k < c->count; k++) {
        Path *path = c->paths[k];
        x[k] = tracer->periods.count ? periods_wrap(&tracer->periods, path->next) : path->next;
        times[k] = clamp(path->at->time + fraction * path->dt, path->span.first, path->span.last);
        if (needs_place) {
            places[k] = locate_nearest(&tracer->locator, x[k], path->cell);
            path->cell = places[k].cell;
        }
    }
    if (c->count)
        flow_fields(&tracer->flow, (Events){x, c->count, .times = times}, places, u);
    for (size_t k = 0; k < c->count; k++)
        c->paths[k]->slopes[stage] = tracer->by_integral ? u[k] : scaled(flow_factor(&tracer->flow, times[k]), u[k]);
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

/* Dormand and Prince's pair of orders 5 and 4. */
static const double STAGE_TIMES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double STAGE_WEIGHTS[STAGES][STAGES] = {
    {71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}, /* of the error */
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};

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
static double step_tolerance(const Tracer *tracer, Way way)
{
    const FlowDefinition *flow = tracer->flow.definition;
    double length = box_diagonal(tracer->box);
    if (tracer->state->mesh.dimension == 3 && way == FORWARDS) /* where the edge is followed to 0.01 of a cell */
        return 1e-4 * tracer->state->size;
    if (!flow->samples.time_count && !flow->corrected_levels)
        return 3e-8 * length;
    return (way == FORWARDS ? 1e-9 : 3e-7) * length;
}

/* The velocity may jump from one span to the next. */
static void enter_spans(const Convoy *c)
{
    Convoy entering = {.tracer = c->tracer};
    for (size_t k = 0; k < c->count; k++) {
        Path *path = c->paths[k];
        double time = path->at->time;
        bool backwards = c->goal < time;
        if (time != path->stop)
            continue;
        if (!c->tracer->by_integral)
            path->span = flow_smooth_span(&c->tracer->flow, time, backwards);
        double stop = backwards ? larger(c->goal, path->span.start) : smaller(c->goal, path->span.end);
        path->stop = (backwards ? stop < time : stop > time) ? stop : c->goal;
        path->next = path->at->x;
        entering.paths[entering.count++] = path;
    }
    find_slopes(&entering, 0, 0);
}

static double step_size(const Convoy *c, const Path *path)
{
    return smaller(path->step, smaller(c->longest, 4 * path->span.longest_step));
}

static void try_steps(const Convoy *c)
{
    for (size_t k = 0; k < c->count; k++) {
        Path *path = c->paths[k];
        double time = path->at->time, left = path->stop - time, dt = copysign(step_size(c, path), left);
        path->dt = fabs(dt) < fabs(left) && time + dt != time ? dt : left;
    }
#pragma GCC unroll 6
    for (int stage = 1; stage < STAGES; stage++) {
        for (size_t k = 0; k < c->count; k++) {
            Path *path = c->paths[k];
            path->next = along(path->at->x, path->dt, combine(STAGE_WEIGHTS[stage], path->slopes, stage));
        }
        find_slopes(c, stage, STAGE_TIMES[stage]);
    }
}

/* Takes the step if it is good enough. Returns whether the path goes on. */
static bool judge_step(const Convoy *c, Path *path)
{
    PathEnd *at = path->at;
    double dt = path->dt, size = step_size(c, path);
    double error = fabs(dt) * norm(combine(STAGE_WEIGHTS[0], path->slopes, STAGES)) / c->tolerance;
    bool is_last = dt == path->stop - at->time;
    if (!is_last || error > 1)
        path->step = larger(c->least, fabs(dt) * clamp(0.9 * powf((float)clamp(error, 1e-9, 1e9), -0.2F), 0.2, 4));
    if (error > 1 && fabs(dt) > c->least && size > c->least)
        return true;
    if (c->way != BACKWARDS_UNBOUNDED && !is_on_mesh(path, path->next)) {
        const Vector slopes[] = {path->slopes[0], path->slopes[STAGES - 1]};
        *at = c->tracer->state->problem.inflow ? find_exit(path, *at, dt, slopes, path->next)
                                               : (PathEnd){at->x, at->time, true};
        return false;
    }
    *at = (PathEnd){path->next, is_last ? path->stop : at->time + dt, false};
    path->slopes[0] = path->slopes[STAGES - 1];
    return at->time != c->goal;
}

static Convoy convoy_of(const Tracer *tracer, Way way)
{
    const FlowDefinition *flow = tracer->flow.definition;
    double length = box_diagonal(tracer->box);
    double speed = flow->survey.speed / (tracer->by_integral ? flow->survey.top_factor : 1);
    double longest = (tracer->closed ? 0.2 : 0.05) * length / speed;
    return (Convoy){.tracer = tracer,
                    .way = way,
                    .goal = way == FORWARDS ? tracer->end : tracer->start,
                    .tolerance = step_tolerance(tracer, way),
                    .longest = longest,
                    .least = 1e-6 * smaller(longest, fabs(tracer->end - tracer->start))};
}

void trace_all(const Tracer *tracer, const Vector *x, const int *cells, size_t count, Way way, PathEnd *ends)
{
    double start = way == FORWARDS ? tracer->start : tracer->end;
    Convoy c = convoy_of(tracer, way);
    Path room[PATHS_AT_ONCE];
    for (size_t k = 0; k < count; k++)
        ends[k] = (PathEnd){x[k], start, false};
    for (size_t k = 0; k < PATHS_AT_ONCE; k++)
        c.paths[k] = &room[k];
    for (size_t next = 0; start != c.goal && (next < count || c.count);) {
        for (; next < count && c.count < PATHS_AT_ONCE; next++)
            *c.paths[c.count++] = (Path){tracer,
                                         &ends[next],
                                         cells ? cells[next] : -1,
                                         {-INFINITY, INFINITY, -INFINITY, INFINITY, INFINITY},
                                         start,
                                         .step = c.longest / 8};
        enter_spans(&c);
        try_steps(&c);
        for (size_t k = c.count; k-- > 0;)
            if (!judge_step(&c, c.paths[k])) { /* its room goes to the end, for another */
                Path *ended = c.paths[k];
                c.paths[k] = c.paths[--c.count];
                c.paths[c.count] = ended;
            }
    }
}

PathEnd trace(const Tracer *tracer, Vector x, int cell, Way way)
{
    PathEnd end;
    trace_all(tracer, &x, &cell, 1, way, &end);
    return end;
}
