#include "solver/method/step_control.h"

enum { FACTOR_INTERVALS = 4, MOST_CELLS_CROSSED = 4 };

/* The upwinding that the five-stage scheme is fitted to; more shortens its steps. */
static const double FITTED_UPWIND = 0.5;
/* Steps are sized for at least this fraction of the largest time factor. */
static const double LEAST_FACTOR_FRACTION = 0.25;
/* Relative gaps in time that are too small for a step of their own: before the run's end, and after a step. */
static const double END_SLACK = 1e-12, STEP_SLACK = 1e-9;

double weight_at_rest(const StepControl *c)
{
    return c->scheme->scaled ? c->window.vigour : 1;
}

double mobility_floor(const StepControl *c)
{
    double at_rest = c->model->physics.mobility_floor * weight_at_rest(c);
    return c->motion.speed > 0 ? at_rest + c->motion.speed : at_rest;
}

double factor_at(const StepControl *c, double time)
{
    return flow_factor(c->flow, clamp(time, c->window.span.first, c->window.span.last));
}

double substep_rate(const StepControl *c, double factor)
{
    return factor * c->rates.at[RATE_ADVECTION] * larger(1, c->scheme->upwind / FITTED_UPWIND) / FIVE_STAGE_REACH;
}

/* For RATE_RELAXATION or RATE_DECAY. */
static double damping(const StepControl *c, int rate, double factor)
{
    const double *rates = c->rates.at;
    return factor * rates[rate] + weight_at_rest(c) * rates[RATE_DECAY_AT_REST] +
           c->motion.speed * rates[RATE_MOTION_DECAY];
}

double relaxation_rate(const StepControl *c, double factor)
{
    return damping(c, RATE_RELAXATION, factor);
}

/* A split step has as many whole substeps of advection as the band's margin allows. */
static double split_limit(const StepControl *c, double factor)
{
    double rate = substep_rate(c, factor);
    double longest = 1 / (factor * larger(c->rates.at[RATE_RENEWAL], deformation_rate(c->rates.at[RATE_STRAIN])));
    return rate > 0 ? larger(1, round(longest * rate)) / rate : INFINITY;
}

/* The longest stable step while the time factor's magnitude is at most `factor`; infinite for an empty band. */
static double stability_limit(const StepControl *c, double factor)
{
    if (takes_split_steps(c->scheme))
        return split_limit(c, factor);
    return CLASSICAL_REACH / hypot(damping(c, RATE_DECAY, factor), factor * c->rates.at[RATE_WAVE]);
}

static double band_limit(const StepControl *c, double factor)
{
    return c->scheme->band > 0 ? band_step(factor * c->rates.at[RATE_CROSSING] + c->motion.crossing) : INFINITY;
}

static double motion_renewal(const StepControl *c)
{
    return renewal_rate(c->model, c->motion.crossing, c->motion.travel);
}

/* Normal motion takes its own substeps, but uses the same margin of the band as the flow. */
static double safe_step(const StepControl *c, double factor)
{
    double stable = stability_limit(c, factor);
    if (c->motion.speed > 0)
        stable = smaller(stable, 1 / (factor * c->rates.at[RATE_RENEWAL] + motion_renewal(c)));
    return smaller(c->scheme->cfl * stable, band_limit(c, factor));
}

double top_factor_within(const StepControl *c, double dt)
{
    double top = 0;
    for (int k = 0; k <= FACTOR_INTERVALS; k++)
        top = larger(top, fabs(factor_at(c, c->clock->time + dt * k / FACTOR_INTERVALS)));
    return top;
}

static void check_fixed_step(const StepControl *c, double dt)
{
    double factor = top_factor_within(c, dt), stable = stability_limit(c, factor), followed = band_limit(c, factor);
    if (dt > smaller(stable, followed))
        refuse("--dt %g is past the %s, which is %.4g at t = %g; leave it out, or use --cfl", c->scheme->dt,
               dt > stable ? "stability limit" : "band's limit of one cell a step", smaller(stable, followed),
               user_time(c->flow->definition->direction, c->clock->time));
}

static double longest_step(const StepControl *c)
{
    const Scheme *scheme = c->scheme;
    const Survey *survey = c->survey;
    int order = c->model->order;
    double longest = c->window.span.end - c->clock->time;
    if (scheme->dt > 0) {
        check_fixed_step(c, smaller(scheme->dt, longest));
        return smaller(scheme->dt, longest);
    }
    double crossing_time = c->model->size / (survey->speed * c->window.vigour + c->motion.speed);
    longest = smaller(longest, MOST_CELLS_CROSSED * crossing_time);
    longest = smaller(longest, smaller(c->window.span.longest_step, c->longest_motion));
    if (scheme->step_cap > 0)
        longest = smaller(longest, scheme->step_cap * crossing_time / ((order + 1) * (order + 1)));
    /* The flow may speed up within the step; a step sized for that speed is shorter, and so sees no more of it. */
    double factor = larger(top_factor_within(c, 0), c->window.vigour * survey->top_factor * LEAST_FACTOR_FRACTION);
    double dt = smaller(longest, safe_step(c, factor));
    return isfinite(dt) ? smaller(dt, safe_step(c, larger(factor, top_factor_within(c, dt)))) : dt;
}

double choose_step(const StepControl *c, double until)
{
    double end = c->window.span.end < until * (1 - END_SLACK) ? c->window.span.end : until;
    double left = end - c->clock->time, dt = longest_step(c);
    dt = left <= dt * (1 + STEP_SLACK) ? left : dt;
    return isfinite(dt) ? dt : 1; /* nothing moves, and the run has no end */
}

/* Cutting the profile's tail shifts it a little at every step. That is the main error of a shape that only travels, but
 * is lost among those of one that is strained by much in each cell that it crosses. */
double band_slack(const StepControl *c)
{
    const double doubling_strain = 0.07, most_slack = 2;
    double travel = c->rates.at[RATE_TRAVEL];
    double strain = travel > 0 ? c->rates.at[RATE_STRAIN] / travel / doubling_strain : 0;
    return c->scheme->strain * smaller(most_slack, strain * strain);
}

/* Normal motion is no rigid motion: a cell's travel counts as a strain of 1. */
double progress_in(const StepControl *c, int rate, double dt)
{
    double t = c->clock->time, by_motion = rate == RATE_RENEWAL ? motion_renewal(c) : c->motion.travel;
    double by_flow = dt * c->rates.at[rate] * larger(fabs(factor_at(c, t)), fabs(factor_at(c, t + dt)));
    return by_motion > 0 ? by_flow + dt * by_motion : by_flow;
}
