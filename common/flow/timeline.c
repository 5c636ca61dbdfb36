#include "flow/timeline.h"

#include "base/knots.h"

enum { MOST_SCAN_INTERVALS = 1 << 24, MOST_JUMPS = 4096, MOST_INTERVALS = 96, FEWEST_SCANNED = 8 };

/* Fractions of the largest value: the error of the cubics between a formula's levels, that of a cubic through the time
 * factor over a step, and the smallest jump that ends a stretch. */
static const double LEVEL_TOLERANCE = 5e-5, FACTOR_TOLERANCE = 1e-3, LEAST_JUMP = 1e-5;
static const double ENDLESS_SPANS = 1e9;
static const double GOLDEN = 0.6180339887498949;

typedef struct {
    Timeline *timeline;
    double field_scale, factor_scale, top_speed;
    LIST(Stretch) stretches;
} Dividing;

static const Probe *nth_probe(const Timeline *timeline, long n)
{
    return &timeline->probes->items[(size_t)(fmod(GOLDEN * ((double)n + 0.5), 1) * (double)timeline->probes->count)];
}

/* Without the factor. */
static Signal field_signal(const Timeline *timeline, double t)
{
    Signal signal = {.speed = !timeline->field_varies};
    if (!timeline->field_varies)
        return signal;
    Vector u[SIGNAL_PROBES];
    flow_rough_formulas(timeline->flow, (Events){timeline->signal_points, SIGNAL_PROBES, t, NULL}, u);
    for (int k = 0; k < SIGNAL_PROBES; k++) {
        signal.field = along(signal.field, (0.5 + M_SQRT2 * k - floor(M_SQRT2 * k)) / SIGNAL_PROBES, u[k]);
        signal.speed = larger(signal.speed, norm(u[k]));
    }
    return signal;
}

static Signal signal_at(const Timeline *timeline, double t)
{
    Signal signal = field_signal(timeline, t);
    signal.factor = flow_factor(timeline->flow, t);
    return signal;
}

double timeline_time(const Timeline *timeline, int index)
{
    return timeline->start + timeline->span * index / timeline->count;
}

Timeline timeline_scan(const Flow *flow, const Probes *probes, double start, double span, bool field_varies)
{
    double shortest = flow->definition->shortest_event,
           count = shortest > 0 ? larger(SCAN_INTERVALS, ceil(2 * span / shortest)) : SCAN_INTERVALS;
    if (count > MOST_SCAN_INTERVALS)
        refuse("--shortest-event %g: a span of %g holds more than %d of those", shortest, span,
               MOST_SCAN_INTERVALS / 2);
    Timeline timeline = {flow, probes, start, span, (int)count, NEW(Signal, count + 1), .field_varies = field_varies};
    for (int k = 0; k < SIGNAL_PROBES; k++)
        timeline.signal_points[k] = nth_probe(&timeline, k)->x;
    for (int i = 0; i <= timeline.count; i++)
        timeline.signals[i] = field_signal(&timeline, timeline_time(&timeline, i));
    return timeline;
}

/* The size of a sum of signals, as a fraction of the largest values. */
static double size_of(const Dividing *d, const double *weights, const Signal *signals, int count)
{
    Signal sum = {0};
    for (int k = 0; k < count; k++)
        sum = (Signal){along(sum.field, weights[k], signals[k].field), sum.factor + weights[k] * signals[k].factor, 0};
    return norm(sum.field) / d->field_scale + fabs(sum.factor) / d->factor_scale;
}

static double change_between(const Dividing *d, Signal one, Signal other)
{
    return size_of(d, (double[]){1, -1}, (Signal[]){one, other}, 2);
}

/* The time of a jump within a scanned interval, found by halving towards the larger change; or NaN. */
static double jump_within(const Dividing *d, int interval)
{
    const Timeline *timeline = d->timeline;
    int first = (int)clamp(interval - 1, 0, timeline->count - 3);
    if (size_of(d, (double[]){1, -3, 3, -1}, timeline->signals + first, 4) < LEAST_JUMP)
        return NAN;
    double times[2] = {timeline_time(timeline, interval), timeline_time(timeline, interval + 1)};
    Signal ends[2] = {timeline->signals[interval], timeline->signals[interval + 1]};
    for (int halvings = 0; halvings < 60 && change_between(d, ends[0], ends[1]) > LEAST_JUMP; halvings++) {
        double middle = (times[0] + times[1]) / 2;
        if (middle == times[0] || middle == times[1])
            break;
        Signal signal = signal_at(timeline, middle);
        int replaced = change_between(d, ends[0], signal) > change_between(d, signal, ends[1]);
        times[replaced] = middle;
        ends[replaced] = signal;
    }
    return change_between(d, ends[0], ends[1]) > LEAST_JUMP ? times[1] : NAN;
}

typedef struct {
    double start, end;
    int first, last; /* the scanned times within it */
} Range;

static double within(const Range *range, double t)
{
    return clamp(t, range->start + 1e-13 * fabs(range->start) + 1e-200, range->end - 1e-13 * fabs(range->end));
}

/* The weights of the cubic through four of n + 1 equally spaced levels at t; returns the first of them. */
static int cubic_at(const Range *range, int n, double t, double *weights)
{
    double place = (t - range->start) / (range->end - range->start) * n;
    int first = (int)clamp(floor(place) - 1, 0, n - 3);
    lagrange_weights((double[]){0, 1, 2, 3}, 4, place - first, weights);
    return first;
}

static double level_time(const Range *range, int n, int level)
{
    return within(range, range->start + (range->end - range->start) * level / n);
}

/* Whether cubics over n intervals follow the field, or else the factor, at the scanned times. */
static bool cubics_follow(const Dividing *d, const Range *range, int n, bool field)
{
    const Timeline *timeline = d->timeline;
    Signal levels[2 * MOST_INTERVALS];
    double weights[4];
    for (int k = 0; k <= n; k++)
        levels[k] = signal_at(timeline, level_time(range, n, k));
    for (int i = range->first; i <= range->last; i++) {
        const Signal *near = levels + cubic_at(range, n, timeline_time(timeline, i), weights);
        Signal error = timeline->signals[i];
        for (int k = 0; k < 4; k++)
            error =
                (Signal){along(error.field, -weights[k], near[k].field), error.factor - weights[k] * near[k].factor, 0};
        if (field ? norm(error.field) > LEVEL_TOLERANCE * d->field_scale
                  : fabs(error.factor) > FACTOR_TOLERANCE * d->factor_scale)
            return false;
    }
    /* The signal is a mean, so single points are tried too. */
    for (int trial = 0; field && trial < 200 + 8 * n; trial++) {
        double t = range->start + (range->end - range->start) * (trial % n + 0.5) / n;
        Vector x = nth_probe(timeline, trial + range->first)->x, u[5];
        double times[5] = {[4] = t};
        for (int k = 0, first = cubic_at(range, n, t, weights); k < 4; k++)
            times[k] = level_time(range, n, first + k);
        flow_rough_formulas(timeline->flow, (Events){(Vector[]){x, x, x, x, x}, 5, .times = times}, u);
        if (distance(u[4], combine(weights, u, 4)) > LEVEL_TOLERANCE * d->field_scale)
            return false;
    }
    return true;
}

static int intervals_needed(const Dividing *d, const Range *range, int most, bool field)
{
    int n = 3;
    while (n <= most && !cubics_follow(d, range, n, field))
        n += (n + 3) / 4;
    return n;
}

/* A step takes in at most a quarter of the factor's range, and no more of its shape than a cubic does. */
static double longest_step(const Dividing *d, const Range *range, int most)
{
    const Timeline *timeline = d->timeline;
    double steepest = 0;
    for (int i = range->first; i < range->last; i++)
        steepest = larger(steepest, fabs(timeline->signals[i + 1].factor - timeline->signals[i].factor));
    if (steepest == 0)
        return INFINITY;
    int n = intervals_needed(d, range, most, false);
    return smaller(timeline->span * (0.25 * d->factor_scale / steepest / timeline->count),
                   n > 3 ? (range->end - range->start) / n : INFINITY);
}

static double vigour(const Dividing *d, const Range *range)
{
    const double slow = 0.25;
    Signal middle = signal_at(d->timeline, (range->start + range->end) / 2);
    double top = middle.speed * fabs(middle.factor);
    for (int i = range->first; i <= range->last; i++)
        top = larger(top, d->timeline->signals[i].speed * fabs(d->timeline->signals[i].factor));
    return d->top_speed > 0 ? smaller(1, top / (slow * d->top_speed)) : 1;
}

/* Halves a span that needs many levels or steps, so that a short event costs them only where it is. */
static void cover(Dividing *d, double start, double end)
{
    const Timeline *timeline = d->timeline;
    double per_time = timeline->count / timeline->span;
    Range range = {start, end, (int)floor((start - timeline->start) * per_time + 1e-6) + 1,
                   (int)ceil((end - timeline->start) * per_time - 1e-6) - 1};
    bool can_halve = range.last - range.first > FEWEST_SCANNED;
    int most = can_halve ? MOST_INTERVALS : 2 * FEWEST_SCANNED;
    int intervals = timeline->field_varies ? intervals_needed(d, &range, most, true) : 0;
    double step = longest_step(d, &range, most);
    if (can_halve && (intervals > most || end - start > most * step)) {
        cover(d, start, (start + end) / 2);
        cover(d, (start + end) / 2, end);
        return;
    }
    /* In the far tail of a pulse the step is finite, but beyond any run. */
    APPEND(d->stretches,
           (Stretch){end, intervals, step < ENDLESS_SPANS * timeline->span ? step : 0, vigour(d, &range)});
}

void timeline_divide(Timeline *timeline, double largest, Survey *survey)
{
    timeline->field_varies &= !survey->separable;
    survey->top_factor = 0;
    double top_speed = 0;
    for (int i = 0; i <= timeline->count; i++) {
        Signal *signal = &timeline->signals[i];
        *signal = timeline->field_varies ? *signal : (Signal){.speed = 1};
        signal->factor = flow_factor(timeline->flow, timeline_time(timeline, i));
        survey->top_factor = larger(survey->top_factor, fabs(signal->factor));
        top_speed = larger(top_speed, signal->speed * fabs(signal->factor));
    }
    Dividing d = {.timeline = timeline,
                  .top_speed = top_speed,
                  .field_scale = larger(largest, 1e-300),
                  .factor_scale = larger(survey->top_factor, 1e-300)};
    double start = timeline->start, end = start + timeline->span, least = 1e-11 * larger(timeline->span, end);
    for (int interval = 0, jumps = 0; interval < timeline->count && jumps < MOST_JUMPS; interval++) {
        double jump = jump_within(&d, interval);
        if (jump > start + least && jump < end - least) {
            cover(&d, start, jump);
            start = jump;
            jumps++;
        }
    }
    cover(&d, start, survey->until);
    survey->stretches = d.stretches.items;
    survey->stretch_count = (int)d.stretches.count;
}
