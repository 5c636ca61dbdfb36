#include "solver/time_step.h"

enum { FACTOR_INTERVALS = 4, MOST_CELLS_CROSSED = 4 };

/* Steps are sized for at least this share of the largest time factor. */
static const double LEAST_FACTOR_SHARE = 0.25;
/* A split step strains the profile by at most this before it relaxes. */
static const double MOST_STRAIN = 0.3;
/* The band grows by one layer of cells a step, and an interface that went faster would pile up at its edge. */
static const double MOST_CROSSING = 0.96;
/* Relative gaps in time that are too small for a step of their own: before the run's end, and after a step. */
static const double END_SLACK = 1e-12, STEP_SLACK = 1e-9;

double share_at_rest(const Pace *pace)
{
    return pace->state->scheme.scaled ? pace->window.vigour : 1;
}

double factor_at(const Pace *pace, double time)
{
    return flow_factor(pace->flow, clamp(time, pace->window.span.first, pace->window.span.last));
}

double advection_rate(const Pace *pace, double factor)
{
    return factor * pace->rates[RATE_ADVECTION] * larger(1, pace->state->scheme.upwind / FITTED_UPWIND) / CARRY_REACH;
}

double relaxation_rate(const Pace *pace, double factor)
{
    return factor * pace->rates[RATE_RELAXATION] + share_at_rest(pace) * pace->rates[RATE_DECAY_AT_REST];
}

/* A split step has as many whole steps of advection as the band's margin allows. */
static double split_limit(const Pace *pace, double factor)
{
    double rate = advection_rate(pace, factor);
    double longest = 1 / (factor * larger(pace->rates[RATE_RENEWAL], pace->rates[RATE_STRAIN] / MOST_STRAIN));
    return rate > 0 ? larger(1, round(longest * rate)) / rate : INFINITY;
}

/* The longest stable step while the time factor's magnitude is at most `factor`; infinite for an empty band. */
static double stability_limit(const Pace *pace, double factor)
{
    if (takes_split_steps(&pace->state->scheme))
        return split_limit(pace, factor);
    double decay = factor * pace->rates[RATE_DECAY] + share_at_rest(pace) * pace->rates[RATE_DECAY_AT_REST];
    return CLASSICAL_REACH / hypot(decay, factor * pace->rates[RATE_WAVE]);
}

static double band_limit(const Pace *pace, double factor)
{
    return pace->state->scheme.band > 0 ? MOST_CROSSING / (factor * pace->rates[RATE_CROSSING]) : INFINITY;
}

static double safe_step(const Pace *pace, double factor)
{
    return smaller(pace->state->scheme.cfl * stability_limit(pace, factor), band_limit(pace, factor));
}

double top_factor_within(const Pace *pace, double dt)
{
    double top = 0;
    for (int k = 0; k <= FACTOR_INTERVALS; k++)
        top = larger(top, fabs(factor_at(pace, pace->state->clock.time + dt * k / FACTOR_INTERVALS)));
    return top;
}

static void check_fixed_step(const Pace *pace, double dt)
{
    double factor = top_factor_within(pace, dt), stable = stability_limit(pace, factor),
           followed = band_limit(pace, factor);
    if (dt > smaller(stable, followed))
        refuse("--dt %g is past the %s, which is %.4g at t = %g; leave it out, or use --cfl", pace->state->scheme.dt,
               dt > stable ? "stability limit" : "band's limit of one cell a step", smaller(stable, followed),
               pace->state->clock.time);
}

static double longest_step(const Pace *pace)
{
    const State *state = pace->state;
    const Scheme *scheme = &state->scheme;
    const Survey *survey = &state->problem.flow.survey;
    double longest = pace->window.span.end - state->clock.time;
    if (scheme->dt > 0) {
        check_fixed_step(pace, smaller(scheme->dt, longest));
        return smaller(scheme->dt, longest);
    }
    double crossing_time = state->size / (survey->speed * pace->window.vigour);
    longest = smaller(longest, MOST_CELLS_CROSSED * crossing_time);
    longest = smaller(longest, pace->window.span.longest_step);
    if (scheme->step_cap > 0)
        longest = smaller(longest, scheme->step_cap * crossing_time / ((state->order + 1) * (state->order + 1)));
    /* The flow may speed up within the step; a step sized for that speed is shorter, and so sees no more of it. */
    double factor = larger(top_factor_within(pace, 0), pace->window.vigour * survey->top_factor * LEAST_FACTOR_SHARE);
    double dt = smaller(longest, safe_step(pace, factor));
    return smaller(dt, safe_step(pace, larger(factor, top_factor_within(pace, dt))));
}

double choose_step(const Pace *pace, double until)
{
    double end = pace->window.span.end < until * (1 - END_SLACK) ? pace->window.span.end : until;
    double left = end - pace->state->clock.time, dt = longest_step(pace);
    return left <= dt * (1 + STEP_SLACK) ? left : dt;
}

double carried_in(const Pace *pace, int rate, double dt)
{
    double t = pace->state->clock.time;
    return dt * pace->rates[rate] * larger(fabs(factor_at(pace, t)), fabs(factor_at(pace, t + dt)));
}
