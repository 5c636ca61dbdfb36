#include "state/run_times.h"

static bool is_series(const Dataset *dataset)
{
    return dataset && dataset->times.count > 1;
}

/* The t of the first or last level that the run meets. */
static double level_time(const Dataset *dataset, RunTimes times, bool last)
{
    return dataset->times.items[last != times.direction.backward ? dataset->times.count - 1 : 0] - times.origin;
}

/* A forward run's t is its clock, which is never negative. */
static double parse_run_time(const char *option, const char *text, TimeScale scale, bool backward)
{
    double time = parse_time(option, text, scale);
    if (time < 0 && !backward)
        refuse("%s: '%s' must be %s", option, text,
               scale.dated ? "no earlier than the flow's first level" : "zero or more");
    return time;
}

/* A plain netCDF file with a given end starts at zero, whatever its first time, so that such a command keeps its
 * meaning from release to release. */
RunTimes first_times(const ProblemOptions *options, const Dataset *dataset)
{
    bool backward = options->backward;
    RunTimes times = {
        .origin = dataset && dataset->dated ? dataset->times.items[0] : 0, .end = -1, .direction.backward = backward};
    double start = 0;
    if (options->start_time)
        start =
            parse_run_time("--start-time", options->start_time, dataset_time_scale(dataset, times.origin), backward);
    else if (is_series(dataset) && (backward || !(dataset->is_plain && options->end_time)))
        start = larger(0, level_time(dataset, times, false));
    times.direction.start = backward ? start : 0;
    times.start = clock_time(times.direction, start);
    return times;
}

/* A dated file goes on from the date that the state has reached, or from its own first level. */
RunTimes continued_times(const State *state, const Dataset *dataset)
{
    const Problem *problem = &state->problem;
    TimeScale old = problem->flow.samples.scale;
    RunTimes times = {.start = state->clock.time,
                      .end = problem->end_time > state->clock.time ? problem->end_time : -1,
                      .direction = problem->flow.direction};
    if (dataset && dataset->dated)
        times.origin = old.dated ? old.epoch : level_time(dataset, times, false) - state_time(state);
    return times;
}

double parse_end(const char *text, TimeScale scale, RunTimes times)
{
    double t = parse_run_time("--end-time", text, scale, times.direction.backward);
    double end = clock_time(times.direction, t), start = user_time(times.direction, times.start);
    if (end < times.start && times.direction.backward)
        refuse("a --backward run goes down from --start-time, here %.10g, and cannot reach t = %.10g", start, t);
    if (end < times.start)
        refuse("the run would end at t = %.10g, before it starts at %.10g; --end-time is a time on the clock, not a "
               "duration",
               t, start);
    return end;
}

static void check_against_series(const Dataset *dataset, RunTimes times, bool may_miss)
{
    TimeDirection direction = times.direction;
    double first = level_time(dataset, times, false), last = level_time(dataset, times, true);
    double start = user_time(direction, times.start), slack = 1e-6 * fabs(last - first);
    if (!may_miss && times.start >= clock_time(direction, last) && times.end != times.start)
        refuse("%s: its times run from %.10g to %.10g, and the run starts at %.10g; --velocity-at time=%s takes its %s "
               "level as a steady flow",
               dataset->name, smaller(first, last), larger(first, last), start, direction.backward ? "first" : "last",
               direction.backward ? "first" : "last");
    if (times.start < clock_time(direction, first) - slack || times.end > clock_time(direction, last) + slack)
        warn("--velocity-file: its times run from %.10g to %.10g and the run from %.10g to %.10g; beyond them the flow "
             "is held steady",
             smaller(first, last), larger(first, last), start, user_time(direction, times.end));
}

/* By default a series runs to its end, and any other backward run to t = 0. */
double choose_end(const ProblemOptions *options, const Dataset *dataset, RunTimes times)
{
    if (options->end_time) {
        times.end = parse_end(options->end_time, dataset_time_scale(dataset, times.origin), times);
    } else if (is_series(dataset) || (times.direction.backward && times.end < 0)) {
        double end = clock_time(times.direction, is_series(dataset) ? level_time(dataset, times, true) : 0);
        times.end = end > times.start ? end : -1;
    }
    if (is_series(dataset))
        check_against_series(dataset, times, options->end_time && dataset->is_plain);
    return times.end;
}
