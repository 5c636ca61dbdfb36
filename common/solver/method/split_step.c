/* Advection is fast and cheap; relaxation, which is diffusion and compression, is slow, stiff and dear. So a step first
 * advects phi and psi a few widths, then forms the normals once, and then relaxes phi for the same time. */
#include "solver/method/split_step.h"

#include "solver/method/chebyshev.h"
#include "solver/method/five_stages.h"

/* Damping keeps the stiffest modes decaying, and the stable region wide enough for compression's waves. Many stages
 * mean slivers, whose modes must really die: what is left of them grows again in the advection that follows. */
static double relaxing_damping(int stages)
{
    const double least_damping = 0.5, lightly_damped_stages = 4;
    return larger(least_damping, stages - lightly_damped_stages);
}

/* In substeps. One that is near the stability limit magnifies the jump at the band's edge some tenfold, and the next
 * damps it. So a step that is cut short, as the last before an output is, does not consist of only such a one. */
static const double SAFE_LONE_SUBSTEP = 0.6, WHOLE_SUBSTEP = 0.9999;

/* The error of a mean flow goes with the square of its span. With so many parts it is as small as the levels' own. */
enum { PARTS_BETWEEN_LEVELS = 12 };

static void advect(const Stepping *s, Substep substep, int count, bool is_first, bool slows_detail)
{
    Task task = queue_task(s->queue, JOB_ADVECT, substep.factor);
    task.pair = (PairTask){.stage.slows_detail = slows_detail,
                           .registration = {.opens = s->opens_register && is_first, .all_faces = s->registers_faces}};
    Task opening = queue_task(s->queue, JOB_HALF_FLUXES, substep.factor);
    take_five_stage_steps(s->queue, opening, task, count, substep.weight / count);
}

static int relax(const Stepping *s, double factor, double dt, bool slows_detail)
{
    double rate;
    Task task = queue_flux_task(s->queue, RELAXATION, PHI, factor);
    FluxTask *flux = &task.flux;
    flux->slows_fluxes = slow_stiff_relaxation(s->local, s->control, fabs(factor), &rate);
    flux->registration.all_faces = s->registers_faces;
    Chebyshev scheme = chebyshev_reaching(dt * rate / s->scheme->cfl, relaxing_damping);
    queue_add(s->queue, queue_field_task(s->queue, JOB_COMPRESSION, PSI, factor));
    for (int stage = 1; stage <= scheme.stages; stage++) {
        int after = scheme.stages - stage;
        chebyshev_set_stage(&scheme, stage, PHI, dt, flux);
        flux->stage.slows_detail = slows_detail;
        /* The stages after this one scale what it adds by a polynomial of the second kind. */
        flux->registration.weight = flux->stage.step * sinh((after + 1) * scheme.angle) / sinh(scheme.angle) *
                                    cosh(stage * scheme.angle) / cosh(scheme.stages * scheme.angle);
        flux->skips_traces = !after;
        task.joins_last = stage == 1;
        queue_add_stage(s->queue, task);
    }
    queue_flush(s->queue);
    return scheme.stages;
}

/* A flow that only scales in time is advected exactly by its mean factor. Any other is taken as its mean over each part
 * of the step: a substep, or several where its levels lie far apart. */
static int count_parts(const Stepping *s, double dt, int substeps)
{
    const Window *window = &s->control->window;
    if (inflow_varies(s->inflow))
        return substeps;
    double parts = 1;
    for (int k = 1; k < window->count; k++)
        parts = larger(parts, ceil(PARTS_BETWEEN_LEVELS * dt / (window->times[k] - window->times[k - 1])));
    return (int)smaller(parts, substeps);
}

int split_step(const Stepping *s, double dt)
{
    const StepControl *control = s->control;
    double t = s->clock->time, factor = flow_mean_factor(control->flow, t, t + dt);
    double rate = substep_rate(control, flow_is_set_anew(s) ? top_factor_within(control, dt) : fabs(factor));
    double needed = dt * rate / s->scheme->cfl;
    int substeps = whole_substeps(needed + (needed > SAFE_LONE_SUBSTEP && needed < WHOLE_SUBSTEP));
    int parts = count_parts(s, dt, substeps);
    bool slows_detail = needed > 0 && slow_stiff_advection(s->local, control, substeps / needed);
    for (int k = 0; k < parts; k++) {
        int first = substeps * k / parts, end = substeps * (k + 1) / parts;
        Substep part = {
            .from = t + dt * first / substeps, .to = t + dt * end / substeps, .only_advects = k + 1 < parts};
        part.weight = dt * ((double)(end - first) / substeps);
        part.factor = flow_mean_factor(control->flow, part.from, part.to);
        enter_substep(s, part);
        advect(s, part, end - first, !k, slows_detail);
    }
    return substeps * FIVE_STAGES + relax(s, factor, dt, slows_detail);
}
