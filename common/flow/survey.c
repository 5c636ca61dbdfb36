#include "flow/survey.h"

#include "flow/timeline.h"

enum { TIMES = 24, FEW_PROBES = 4000, MANY_PROBES = 50000 };
/* At most times only one probe in so many is tried, each in its turn. */
enum { PROBE_STRIDE = 13 };

typedef struct {
    const Flow *flow;
    Survey *survey;
    Probes probes;
    Timeline timeline;
} Surveying;

/* Unevenly spaced, so that no periodic flow is met at one phase only. */
static double sample_time(const Timeline *timeline, int k)
{
    return timeline->start +
           timeline->span * (k && k < TIMES ? k + 0.8 * (fmod(k * 0.6180339887, 1) - 0.5) : k) / TIMES;
}

static double strongest_time(const Timeline *timeline)
{
    int best = 0;
    for (int i = 1; i <= timeline->count; i++)
        best = timeline->signals[i].speed > timeline->signals[best].speed ? i : best;
    return timeline_time(timeline, best);
}

/* At one probe in `stride`, from the one that `turn` picks. The caller releases them. */
static Vector *try_probes(const Flow *flow, const Probes *probes, double t, size_t turn, size_t stride, size_t *count)
{
    enum { AT_ONCE = 256 };
    *count = (probes->count + stride - 1 - turn % stride) / stride;
    Vector *u = reallocate(NULL, *count, sizeof *u);
    for (size_t first = 0; first < *count; first += AT_ONCE) {
        Vector x[AT_ONCE];
        size_t some = first + AT_ONCE < *count ? AT_ONCE : *count - first;
        for (size_t k = 0; k < some; k++)
            x[k] = probes->items[turn % stride + (first + k) * stride].x;
        flow_rough_formulas(flow, (Events){x, some, t, NULL}, u + first);
    }
    return u;
}

/* Returns the formula's largest component, and leaves the survey's probe on it. */
static double place_probe(Surveying *s, size_t stride)
{
    double largest = 0;
    for (int k = 0; k <= TIMES + 1; k++) {
        double t = k <= TIMES ? sample_time(&s->timeline, k) : strongest_time(&s->timeline);
        size_t step = k <= TIMES ? stride : 1, count;
        Vector *u = try_probes(s->flow, &s->probes, t, (size_t)k, step, &count);
        for (size_t i = 0; i < count; i++)
            for (int axis = 0; axis < 3; axis++)
                if (fabs(u[i].at[axis]) > largest) {
                    largest = fabs(u[i].at[axis]);
                    s->survey->probe = s->probes.items[(size_t)k % step + i * step].x;
                    s->survey->probe_time = t;
                    s->survey->probe_axis = axis;
                }
        release(u);
    }
    return largest;
}

/* Every scanned time is tried, with some points each, so that a short event anywhere is likely to be met. */
static bool is_separable(const Surveying *s, double largest)
{
    enum { ROUNDS = 32, SCATTER = 7919 };
    const Survey *survey = s->survey;
    size_t times = (size_t)s->timeline.count + 1, count = s->probes.count, each = count * ROUNDS / times + 4;
    Vector *x = NEW(Vector, count + each + 1), *u = NEW(Vector, each + 1), *field = NEW(Vector, count);
    for (size_t i = 0; i < count; i++)
        x[i] = s->probes.items[i].x;
    flow_formulas(s->flow, (Events){x, count, survey->probe_time, NULL}, field);
    x[each] = survey->probe;
    double reference = flow_formula(s->flow, survey->probe_time, survey->probe).at[survey->probe_axis];
    bool is_so = true;
    for (size_t k = 0; k < times && is_so && count; k++) {
        for (size_t i = 0; i < each; i++)
            x[i] = s->probes.items[(k * each + i) * SCATTER % count].x;
        flow_formulas(s->flow, (Events){x, each + 1, timeline_time(&s->timeline, (int)k), NULL}, u);
        double course = u[each].at[survey->probe_axis] / reference;
        for (size_t i = 0; i < each; i++)
            is_so &= distance(u[i], scaled(course, field[(k * each + i) * SCATTER % count])) <= 1e-10 * largest;
    }
    RELEASE(x, u, field);
    return is_so;
}

static double top_speed(const Flow *flow, const Probes *probes, double t, size_t turn, size_t stride)
{
    size_t count;
    double top = 0;
    Vector *u = try_probes(flow, probes, t, turn, stride, &count);
    for (size_t i = 0; i < count; i++)
        top = larger(top, dot(u[i], u[i]));
    release(u);
    return sqrt(top);
}

static double formula_speed(const Surveying *s)
{
    const Survey *survey = s->survey;
    double peak_time = flow_level_time(s->flow, 0), peak_factor = survey->top_factor, speed = 0;
    for (int k = 0; flow_has_levels(s->flow) && k <= 4 * TIMES + survey->stretch_count; k++) {
        double t =
            k < 4 * TIMES ? survey->start + s->timeline.span * k / (4 * TIMES - 1) : strongest_time(&s->timeline);
        int stretch = k - 4 * TIMES - 1;
        if (stretch >= 0)
            t = ((stretch ? survey->stretches[stretch - 1].end : survey->start) + survey->stretches[stretch].end) / 2;
        t = k ? t : survey->probe_time;
        double factor = fabs(flow_factor(s->flow, t));
        double now = factor * top_speed(s->flow, &s->probes, t, (size_t)k, k && k < 4 * TIMES ? PROBE_STRIDE : 1);
        if (now > speed)
            speed = now, peak_time = t, peak_factor = factor;
    }
    Probes many = spread_probes(s->flow->mesh, MANY_PROBES);
    speed = larger(speed, peak_factor * top_speed(s->flow, &many, peak_time, 0, 1));
    release(many.items);
    return speed;
}

void survey_flow(FlowDefinition *definition, const Flow *flow, double start, double until)
{
    Survey *survey = &definition->survey;
    release(survey->stretches);
    *survey = (Survey){.start = start, .until = until, .top_factor = 1};
    Surveying s = {.flow = flow, .survey = survey, .probes = spread_probes(flow->mesh, FEW_PROBES)};
    const VelocitySamples *file = &definition->samples;
    const Formula *formula = flow->velocity ? flow->velocity : flow->stream_function;
    if (until <= start) {
        double speed = (file->time_count ? file->mesh_speed : top_speed(flow, &s.probes, start, 0, 1)) *
                       fabs(flow_factor(flow, start));
        survey->until = start + larger(speed > 0 ? box_diagonal(mesh_box(flow->mesh)) / speed : 1, 1e-6 * start);
    }
    bool field_varies = formula && formula->uses_time;
    if (field_varies || (flow->time_factor && flow->time_factor->uses_time)) {
        s.timeline = timeline_scan(flow, &s.probes, start, survey->until - start, field_varies);
        double largest = field_varies ? place_probe(&s, PROBE_STRIDE) : 0;
        if (field_varies && largest == 0) /* it may be confined in both space and time */
            largest = place_probe(&s, 1);
        survey->separable = largest > 0 && is_separable(&s, largest);
        timeline_divide(&s.timeline, largest, survey);
    } else {
        survey->top_factor = fabs(flow_factor(flow, start));
    }
    survey->speed = file->time_count ? survey->top_factor * file->mesh_speed : formula_speed(&s);
    release(s.timeline.signals);
    release(s.probes.items);
}

static double divergence_at(const Flow *flow, const CellMap *map, Place place, double t)
{
    const double step = 1e-3;
    Frame frame = map_frame(map, place.xi);
    size_t count = 2 * (size_t)flow->mesh->dimension;
    Place near[6];
    Vector x[6], u[6];
    for (size_t k = 0; k < count; k++) {
        near[k] = (Place){place.cell, along(place.xi, k % 2 ? step : -step, axis_vector((int)k / 2))};
        x[k] = map_position(map, near[k].xi);
    }
    flow_fields(flow, (Events){x, count, t, NULL}, near, u);
    double sum = 0;
    for (size_t k = 0; k < count; k++) {
        double radius = flow->mesh->axisymmetric ? x[k].y / map_position(map, place.xi).y : 1;
        sum += radius * dot(frame.adjugate[k / 2], u[k]) / (k % 2 ? 2 * step : -2 * step);
    }
    return sum / frame.jacobian;
}

/* Cell means are used: what varies within a cell, as in any sampled field, does not add up along a path. */
static double typical_divergence(const Flow *flow, const Probes *probes, double t)
{
    double squares = 0, measure = 0, sum = 0, weight = 0;
    FOR_EACH (probe, *probes) {
        CellMap map;
        cell_map(flow->mesh, probe->place.cell, &map);
        sum += probe->weight * divergence_at(flow, &map, probe->place, t);
        weight += probe->weight;
        if (probe + 1 == probes->items + probes->count || probe[1].place.cell != probe->place.cell) {
            squares += sum * sum / weight;
            measure += weight;
            sum = weight = 0;
        }
    }
    return sqrt(squares / measure);
}

double survey_divergence(const Flow *flow)
{
    if (flow->stream_function && !flow->mesh->on_sphere)
        return 0;
    const Survey *survey = &flow->definition->survey;
    Probes probes = spread_probes(flow->mesh, FEW_PROBES);
    double span = survey->until - survey->start, divergence = 0;
    for (int k = 0, times = flow_has_levels(flow) ? 5 : 1; k < times; k++) {
        double t = survey->start + span * (k + 0.618) / times;
        divergence = larger(divergence, (times > 1 ? fabs(flow_factor(flow, t)) : survey->top_factor) *
                                            typical_divergence(flow, &probes, t));
    }
    if (divergence * span > 0.005)
        warn("the flow is not divergence-free, as the method assumes: its divergence is %.3g (root mean square), "
             "enough to change volumes by %.3g%% in a time of %g; see --divergence",
             divergence, 100 * divergence * span, span);
    release(probes.items);
    return divergence * span;
}
