/* Advection is fast and cheap; relaxation, which is diffusion and sharpening, is slow, stiff and dear. So a step first
 * carries phi and psi a few widths, then forms the normals once, and then relaxes phi for the same time. */
#include "solver/split_step.h"

#include "solver/local_steps.h"

/* Stages of the form u = u0 + fraction * dt * f(u). The last three make it third order; the others give the longest
 * step for this spectrum (pipelines/design/long_steps.py). */
static const double carry_fractions[] = {0.13836719, 0.17929991, 1.0 / 3, 0.5, 1};
enum { CARRY_STAGES = LENGTH(carry_fractions) };

/* A count that is whole but for round-off is not rounded up. */
static const double COUNT_SLACK = 1e-9;
/* Damping keeps the stiffest modes decaying, and the stable region wide enough for the sharpening's waves. Many stages
 * mean slivers, whose modes must really die: what is left of them grows again in the advection that follows. */
static const double LEAST_DAMPING = 0.5;
enum { LIGHTLY_DAMPED_STAGES = 4 };

/* The stages write to the two sets of face values in turn, and the last leaves traces in the first set. */
static void carry(Passes *passes, Moment moment, int steps, bool opens_booking, bool paces_detail)
{
    double dt = moment.share / steps;
    int stages_left = steps * CARRY_STAGES;
    Task task = task_for(passes, JOB_SHARE, PHI);
    task.time_factor = moment.factor;
    links_face_set(passes->links, stages_left % 2, task.next_shares);
    run_task(passes, &task);
    task.job = JOB_CARRY;
    task.paces_detail = paces_detail;
    for (int step = 0; step < steps; step++)
        for (int stage = 0; stage < CARRY_STAGES; stage++) {
            bool last = stage == CARRY_STAGES - 1;
            links_face_set(passes->links, stages_left % 2, task.shares);
            links_face_set(passes->links, --stages_left % 2, task.next_shares);
            task.from = stage ? PHI_WORK : PHI;
            task.to = last ? PHI : PHI_WORK;
            task.step = carry_fractions[stage] * dt;
            task.booking_weight = last ? dt : 0;
            task.opens_booking = opens_booking && !step;
            task.ends_carry = !stages_left;
            passes_add(passes, task);
        }
    passes_flush(passes);
}

/* The first-order Runge-Kutta-Chebyshev scheme (van der Houwen and Sommeijer, 1980), whose reach grows as the square of
 * its stages. Its polynomial is T(shift + slope z) / T(shift). */
typedef struct {
    int stages;
    double angle, shift, slope; /* shift = cosh(angle) */
} Chebyshev;

static Chebyshev chebyshev_reaching(double reach)
{
    for (int stages = (int)larger(1, sqrt(reach / 2));; stages++) {
        double damping = larger(LEAST_DAMPING, stages - LIGHTLY_DAMPED_STAGES);
        double shift = 1 + damping / ((double)stages * stages), angle = acosh(shift);
        double slope = sinh(angle) / (stages * tanh(stages * angle));
        if ((1 + shift) / slope >= reach)
            return (Chebyshev){.stages = stages, .angle = angle, .shift = shift, .slope = slope};
    }
}

/* Each stage follows from the two before it, so two arrays take turns. */
static int relax(Passes *passes, const Pace *pace, const Samples *samples, double factor, double dt, bool paces_detail)
{
    double rate;
    bool paces_fluxes = pace_relaxation(passes, pace, samples, fabs(factor), &rate);
    Chebyshev scheme = chebyshev_reaching(dt * rate / pace->state->scheme.cfl);
    Task task = task_for(passes, JOB_DRIFT, PSI);
    task.time_factor = factor;
    passes_add(passes, task);
    task = task_for(passes, JOB_FLUX, PHI);
    task.equation = RELAXATION;
    task.paces_fluxes = paces_fluxes;
    task.paces_detail = paces_detail;
    task.time_factor = factor;
    for (int stage = 1; stage <= scheme.stages; stage++) {
        double growth = (stage > 1 ? 2 : 1) * cosh((stage - 1) * scheme.angle) / cosh(stage * scheme.angle);
        int after = scheme.stages - stage;
        task.from = stage % 2 ? PHI : PHI_WORK;
        task.base = stage % 2 && stage > 1 ? PHI_WORK : PHI;
        task.to = stage % 2 && after ? PHI_WORK : PHI;
        task.from_weight = growth * scheme.shift;
        task.step = growth * scheme.slope * dt;
        /* The stages after this one scale what it adds by a polynomial of the second kind. */
        task.booking_weight = task.step * sinh((after + 1) * scheme.angle) / sinh(scheme.angle) *
                              cosh(stage * scheme.angle) / cosh(scheme.stages * scheme.angle);
        task.skips_traces = !after;
        task.joins_last = stage == 1;
        passes_add_stage(passes, task);
    }
    passes_flush(passes);
    return scheme.stages;
}

/* A flow that only scales in time is carried exactly by its mean factor; any other is taken anew for each step of
 * advection. */
int split_step(Passes *passes, const Pace *pace, const Samples *samples, Drain *drain, double dt)
{
    double t = pace->state->clock.time, factor = flow_mean_factor(pace->flow, t, t + dt);
    bool varies = flow_is_set_anew(passes, pace);
    double rate = advection_rate(pace, varies ? top_factor_within(pace, dt) : fabs(factor));
    double needed = dt * rate / pace->state->scheme.cfl;
    int steps = (int)larger(1, ceil(needed - COUNT_SLACK)), moments = varies ? steps : 1;
    bool paces_detail = needed > 0 && pace_advection(passes, pace, samples, steps / needed);
    for (int k = 0; k < moments; k++) {
        Moment moment = {.from = t + dt * k / moments, .to = t + dt * (k + 1) / moments, .share = dt / moments};
        moment.factor = varies ? flow_mean_factor(pace->flow, moment.from, moment.to) : factor;
        enter_moment(passes, pace, drain, moment);
        carry(passes, moment, steps / moments, !k, paces_detail);
    }
    return steps * CARRY_STAGES + relax(passes, pace, samples, factor, dt, paces_detail);
}
