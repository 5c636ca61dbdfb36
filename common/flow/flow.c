#include "flow/flow.h"

#include "base/knots.h"
#include "flow/stream_function.h"

static size_t level_size(const Flow *flow)
{
    return (size_t)flow->definition->samples.sample_count * (size_t)flow->mesh->dimension;
}

StoreLayout flow_store_layout(const FlowDefinition *d, int dimension, size_t faces)
{
    return (StoreLayout){.levels = {(size_t)d->samples.time_count, (size_t)d->corrected_levels},
                         .level_sizes = {(size_t)d->samples.sample_count * (size_t)dimension, faces}};
}

Flow flow_create(const FlowDefinition *definition, const Mesh *mesh)
{
    return flow_of_part(definition, mesh, mesh_size(mesh));
}

Flow flow_of_part(const FlowDefinition *d, const Mesh *mesh, double cell_size)
{
    Flow flow = {.definition = d,
                 .mesh = mesh,
                 .step = 0.01 * cell_size,
                 .is_corrected = d->corrections || (d->store && d->corrected_levels)};
    if (d->velocity) {
        Formula *u = flow.velocity = formula_create("--velocity", d->velocity, NULL);
        bool idle_third = u->result_count == 3 && formula_vector(u, vector(0.37, 0.61, 0), 0.43).z == 0;
        if (u->result_count != mesh->dimension && !idle_third)
            refuse("--velocity: '%s' has %d component%s and the mesh is %dD; give %s", d->velocity, u->result_count,
                   u->result_count == 1 ? "" : "s", mesh->dimension, mesh->dimension == 2 ? "'U,V'" : "'U,V,W'");
    }
    if (d->stream_function)
        flow.stream_function = formula_create_scalar("--stream-function", d->stream_function, NULL);
    if (d->time_factor) {
        flow.time_factor = formula_create_scalar("--time-factor", d->time_factor, NULL);
        if (flow.time_factor->uses_space)
            refuse("--time-factor: '%s' may depend on t only; put the rest in the velocity", d->time_factor);
    }
    Formula *formulas[] = {flow.velocity, flow.stream_function, flow.time_factor};
    for (int i = 0; i < LENGTH(formulas); i++)
        if (formulas[i])
            formulas[i]->direction = d->direction;
    if (d->store)
        flow.store = store_open(d->store, flow_store_layout(d, mesh->dimension, face_index_count(mesh)),
                                d->store_checksum, team_of_one());
    return flow;
}

void flow_free(Flow *flow)
{
    formula_free(flow->velocity);
    formula_free(flow->stream_function);
    formula_free(flow->time_factor);
    store_close(flow->store);
}

static bool has_formula_levels(const Flow *flow)
{
    const Survey *survey = &flow->definition->survey;
    return survey->stretch_count && survey->stretches[0].intervals > 0;
}

bool flow_has_levels(const Flow *flow)
{
    return has_formula_levels(flow) || flow->definition->samples.time_count > 1;
}

long flow_level_count(const Flow *flow)
{
    const Survey *survey = &flow->definition->survey;
    long count = flow->definition->samples.time_count;
    for (int k = 0; k < survey->stretch_count && has_formula_levels(flow); k++)
        count += (long)survey->stretches[k].intervals + 1;
    return count ? count : 1;
}

bool flow_needs_place(const Flow *flow)
{
    const FlowDefinition *d = flow->definition;
    return (d->samples.time_count && (!d->samples.grid.counts[0] || d->closed)) || d->corrected_levels;
}

static void evaluate(const Flow *flow, bool is_hasty, Events events, Vector *u)
{
    const Formula *formula = flow->velocity ? flow->velocity : flow->stream_function;
    if (flow->velocity)
        formula_vectors(formula, events, u);
    else if (formula)
        stream_velocities((StreamFunction){formula, flow->step, flow->mesh->axisymmetric, is_hasty}, events, u);
    for (size_t k = 0; k < events.count; k++) {
        Vector x = events.x[k], own = formula ? u[k] : vector(0, 0, 0);
        own.z = flow->mesh->dimension == 3 ? own.z : 0;
        if (formula && !(dot(own, own) < 1e60))
            refuse("%s: '%s' is not finite at (%g, %g, %g), t = %g", formula->option, formula->text, x.x, x.y, x.z,
                   user_time(formula->direction, event_time(events, k)));
        u[k] = in_mesh_units(flow->mesh, x, own);
    }
}

void flow_formulas(const Flow *flow, Events events, Vector *u)
{
    evaluate(flow, flow->is_hasty, events, u);
}

void flow_rough_formulas(const Flow *flow, Events events, Vector *u)
{
    evaluate(flow, true, events, u);
}

Vector flow_formula(const Flow *flow, double t, Vector x)
{
    Vector u;
    flow_formulas(flow, (Events){&x, 1, t, NULL}, &u);
    return u;
}

double flow_factor(const Flow *flow, double t)
{
    const Survey *survey = &flow->definition->survey;
    double factor = flow->time_factor ? formula_value(flow->time_factor, vector(0, 0, 0), t) : 1;
    if (!(fabs(factor) < 1e30))
        refuse("--time-factor: '%s' is not finite at t = %g", flow->definition->time_factor,
               user_time(flow->definition->direction, t));
    if (survey->separable)
        factor *= flow_formula(flow, t, survey->probe).at[survey->probe_axis] /
                  flow_formula(flow, survey->probe_time, survey->probe).at[survey->probe_axis];
    return flow->definition->direction.backward ? -factor : factor;
}

/* Gauss's rule of three points. */
double flow_mean_factor(const Flow *flow, double from, double to)
{
    double middle = (from + to) / 2, reach = sqrt(0.15) * (to - from), centre = flow_factor(flow, middle);
    return centre + (flow_factor(flow, middle - reach) + flow_factor(flow, middle + reach) - 2 * centre) * 5 / 18;
}

/* Times that differ by less than this are the same but for rounding. */
static double hair_at(double t)
{
    return 1e-13 * fabs(t) + 1e-200;
}

typedef struct {
    const Stretch *stretch;
    double start, first, last;
    long first_level;
} Span;

/* The stretch that holds a time, or else a level; the last one if none does. */
static Span find_span(const Survey *survey, double t, long level)
{
    Span span = {.stretch = survey->stretches, .start = survey->start};
    for (; span.stretch + 1 < survey->stretches + survey->stretch_count; span.stretch++) {
        long end_level = span.first_level + (long)span.stretch->intervals + 1;
        if (level < 0 ? t + hair_at(t) < span.stretch->end : level < end_level)
            break;
        span.start = span.stretch->end;
        span.first_level = end_level;
    }
    span.first = span.start + hair_at(span.start);
    span.last = span.stretch->end - hair_at(span.stretch->end);
    return span;
}

SmoothSpan flow_smooth_span(const Flow *flow, double t, bool backwards)
{
    const FlowDefinition *d = flow->definition;
    SmoothSpan smooth = {-INFINITY, INFINITY, -INFINITY, INFINITY, INFINITY};
    t -= backwards ? 2 * hair_at(t) : 0;
    if (d->survey.stretch_count) {
        Span span = find_span(&d->survey, t, -1);
        const Stretch *stretch = span.stretch;
        bool beyond = t + hair_at(t) >= stretch->end;
        smooth = (SmoothSpan){.start = span.stretch == d->survey.stretches ? -INFINITY : span.start,
                              .end = beyond ? INFINITY : stretch->end,
                              .first = span.first,
                              .last = beyond ? INFINITY : span.last,
                              .longest_step = stretch->longest_step > 0 ? stretch->longest_step : INFINITY};
        if (stretch->intervals > 0)
            smooth.longest_step =
                smaller(smooth.longest_step, (stretch->end - span.start) / stretch->intervals * (1 + 1e-6));
    }
    int n = d->samples.time_count, after = n < 2 || t + hair_at(t) < d->samples.times[0]
                                               ? 0
                                               : 1 + knot_before(d->samples.times, n, t + hair_at(t));
    if (n > 1 && after > 0)
        smooth.start = larger(smooth.start, d->samples.times[after - 1]);
    if (n > 1 && after < n)
        smooth.end = smaller(smooth.end, d->samples.times[after]);
    return smooth;
}

static double span_level_time(const Span *span, long index)
{
    return span->start + (span->stretch->end - span->start) * (double)index / span->stretch->intervals;
}

double flow_level_time(const Flow *flow, long level)
{
    const Survey *survey = &flow->definition->survey;
    if (!has_formula_levels(flow))
        return survey->separable ? survey->probe_time : survey->start;
    Span span = find_span(survey, 0, level);
    return clamp(span_level_time(&span, level - span.first_level), span.first, span.last);
}

/* A formula is cubic between its levels. */
static void take_formula_levels(Window *window, const Span *span, double t)
{
    double intervals = span->stretch->intervals;
    long interval =
        (long)clamp(floor((t - span->start) / (span->stretch->end - span->start) * intervals + 1e-9), 0, intervals - 1);
    long first = (long)clamp((double)interval - 1, 0, intervals - 3);
    window->count = FLOW_LEVELS;
    window->first_level = span->first_level + first;
    for (int k = 0; k < FLOW_LEVELS; k++)
        window->times[k] = span_level_time(span, first + k);
    if ((double)interval + 1 < intervals)
        window->span.end = span_level_time(span, interval + 1);
}

/* A file is linear or cubic between its times, and constant beyond them. */
static void take_file_levels(Window *window, const VelocitySamples *samples, double t)
{
    int n = samples->time_count, before = knot_before(samples->times, n, t += hair_at(t));
    bool early = t < samples->times[0];
    window->count = early || before == n - 1 ? 1 : samples->cubic ? (int)smaller(FLOW_LEVELS, n) : 2;
    window->first_level = (long)clamp(before - (window->count > 2), 0, n - window->count);
    for (int k = 0; k < window->count; k++)
        window->times[k] = samples->times[window->first_level + k];
}

Window flow_window(const Flow *flow, double t)
{
    const FlowDefinition *d = flow->definition;
    Window window = {.span = flow_smooth_span(flow, t, false), .vigour = 1, .count = 1};
    if (d->survey.stretch_count) {
        Span span = find_span(&d->survey, t, -1);
        window.vigour = span.stretch->vigour;
        if (has_formula_levels(flow))
            take_formula_levels(&window, &span, t);
    }
    if (d->samples.time_count > 1)
        take_file_levels(&window, &d->samples, t);
    for (int k = 0; k < FLOW_LEVELS; k++)
        window.level[(window.first_level + k) % FLOW_LEVELS] = k < window.count ? window.first_level + k : -1;
    return window;
}

/* Gauss's rule of two points is exact for cubics. */
void window_weights(const Window *window, double from, double to, double *weights)
{
    double middle = (from + to) / 2, reach = (to - from) / sqrt(12), early[FLOW_LEVELS] = {0}, late[FLOW_LEVELS] = {0};
    lagrange_weights(window->times, window->count, middle - reach, early);
    lagrange_weights(window->times, window->count, middle + reach, late);
    for (int k = 0; k < FLOW_LEVELS; k++)
        weights[(window->first_level + k) % FLOW_LEVELS] = (early[k] + late[k]) / 2;
}

const double *flow_level_values(const Flow *flow, long level)
{
    const double *in_slot = flow->slot_values[level % FLOW_LEVELS];
    if (in_slot)
        return in_slot;
    return flow->store ? store_level(flow->store, STORED_VALUES, level)
                       : flow->definition->samples.values + (size_t)level * level_size(flow);
}

const double *flow_corrections(const Flow *flow, long level, int cell)
{
    const Mesh *mesh = flow->mesh;
    if (flow->slot_corrections[level % FLOW_LEVELS])
        return flow->slot_corrections[level % FLOW_LEVELS] + face_index(mesh, cell, 0);
    if (!flow->is_corrected)
        return NULL;
    if (flow->store)
        return store_part(flow->store, STORED_CORRECTIONS, level, face_index(mesh, cell, 0),
                          (size_t)mesh->faces_per_cell);
    return flow->definition->corrections + (size_t)level * face_index_count(mesh) + face_index(mesh, cell, 0);
}

Vector flow_level(const Flow *flow, long level, Vector x, Place place)
{
    const Mesh *mesh = flow->mesh;
    if (!flow->definition->samples.time_count)
        return flow_formula(flow, flow_level_time(flow, level), x);
    return in_mesh_units(
        mesh, x,
        samples_at(&flow->definition->samples, mesh, flow_level_values(flow, level), mesh->dimension, x, place));
}

void flow_level_at_points(const Flow *flow, long level, const Vector *x, const Place *places, size_t count, Vector *u)
{
    bool is_file = flow->definition->samples.time_count;
    if (!is_file)
        flow_formulas(flow, (Events){x, count, flow_level_time(flow, level), NULL}, u);
    for (size_t k = 0; k < count && is_file; k++)
        u[k] = flow_level(flow, level, x[k], places[k]);
}

/* The field of the lowest order whose outward speeds at the faces are the corrections. Paths through any field that
 * jumps across the faces would tear, and could not be traced. */
static Vector correction_at(const Flow *flow, const double *speeds, Place place)
{
    CellMap map;
    cell_map(flow->mesh, place.cell, &map);
    Frame frame = map_frame(&map, place.xi);
    const KindInfo *info = kind_info(map.kind);
    Vector sum = {0};
    for (int face = 0; face < info->faces; face++) {
        double area = norm(combine(info->normal[face].at, frame.adjugate, 3));
        sum = along(sum, speeds[face] * area, face_outflow(map.kind, face, place.xi));
    }
    return scaled(1 / frame.jacobian, combine(sum.at, frame.tangent, 3));
}

static Vector correction_then(const Flow *flow, double t, Place place)
{
    if (!flow_has_levels(flow))
        return correction_at(flow, flow_corrections(flow, 0, place.cell), place);
    Window window = flow_window(flow, t);
    double weights[FLOW_LEVELS], speeds[MOST_FACES] = {0};
    lagrange_weights(window.times, window.count, t, weights);
    for (int k = 0; k < window.count; k++) {
        const double *of_level = flow_corrections(flow, window.first_level + k, place.cell);
        for (int face = 0; face < flow->mesh->faces_per_cell; face++)
            speeds[face] += weights[k] * of_level[face];
    }
    return correction_at(flow, speeds, place);
}

static Vector file_field(const Flow *flow, double t, Vector x, Place place)
{
    if (!flow_has_levels(flow))
        return flow_level(flow, 0, x, place);
    Window window = flow_window(flow, t);
    double weights[FLOW_LEVELS];
    Vector u = {0};
    lagrange_weights(window.times, window.count, t, weights);
    for (int k = 0; k < window.count; k++)
        u = along(u, weights[k], flow_level(flow, window.first_level + k, x, place));
    return u;
}

void flow_fields(const Flow *flow, Events events, const Place *places, Vector *u)
{
    bool is_file = flow->definition->samples.time_count;
    if (!is_file)
        flow_formulas(
            flow, has_formula_levels(flow) ? events : (Events){events.x, events.count, flow_level_time(flow, 0), NULL},
            u);
    for (size_t k = 0; k < events.count && (is_file || flow->is_corrected); k++) {
        double t = event_time(events, k);
        if (flow_needs_place(flow) && flow_closed(flow, places[k].cell) & DRY) {
            u[k] = vector(0, 0, 0);
            continue;
        }
        if (is_file)
            u[k] = file_field(flow, t, events.x[k], places[k]);
        if (flow->is_corrected)
            u[k] = plus(u[k], correction_then(flow, t, places[k]));
    }
}

Vector flow_field(const Flow *flow, double t, Vector x, Place place)
{
    Vector u;
    flow_fields(flow, (Events){&x, 1, t, NULL}, &place, &u);
    return u;
}

Vector flow_velocity(const Flow *flow, double t, Vector x, Place place)
{
    return scaled(flow_factor(flow, t), flow_field(flow, t, x, place));
}

Vector flow_shown_velocity(const Flow *flow, double t, Vector x, Place place)
{
    Vector u = flow_velocity(flow, t, x, place), per_metre = in_mesh_units(flow->mesh, x, vector(1, 1, 1));
    u = flow->definition->direction.backward ? minus(vector(0, 0, 0), u) : u;
    return vector(u.x / per_metre.x, u.y / per_metre.y, u.z);
}
