/* Rebuilds psi from phi: psi0, then a few steps in pseudo-time of
 *
 *     psi_tau = sgn (1 - |grad psi|) + div(nu grad psi)
 *
 * with sgn and nu found once, from psi0. */
#include <omp.h>

#include "solver/internal.h"

/* Where slivers force short steps the span is cut, so that a few bad cells do not cost the whole run. */
enum { MOST_STEP_RATIO = 8 };

/* The paper's residual: the root mean square of the rate of change of psi squared. Replaces `before`. */
static double residual_since(Solver *s, double **before, double step)
{
    size_t stride = (size_t)s->state->points_per_cell, count = (size_t)s->state->held_count, total;
    double *now = NEW(double, count *stride), *squares = NEW(double, count), sum = 0;
    get_rows(s, PSI, 0, 0, now, (int)stride);
    for (size_t i = 0; *before && i < count * stride; i++)
        squares[i / stride] += pow((now[i] * now[i] - (*before)[i] * (*before)[i]) / (step * s->state->size), 2);
    double *all = s->team->concatenate(squares, count, sizeof(double), true, &total);
    for (size_t i = 0; i < total; i++)
        sum += all[i];
    release(all);
    release(squares);
    release(*before);
    *before = now;
    return sqrt(sum / larger(1, s->band_points));
}

static void redistance(Solver *s)
{
    const Scheme *scheme = &s->state->scheme;
    double rate = 0;
#pragma omp parallel for reduction(max : rate)
    for (int position = own_first(s); position < own_end(s); position++)
        rate = larger(rate, cell_redistancing_rate(s, s->state->band_cells[position]));
    s->team->maximum(&rate, 1);

    int p = s->state->order;
    double span = scheme->pseudo_span / p, wanted = ceil(span * (p + 1) * (p + 1) / scheme->pseudo_step - 1e-9);
    int steps = (int)clamp(ceil(span * rate), wanted, MOST_STEP_RATIO * wanted);
    double step = smaller(span / steps, 1 / rate), *before = NULL;
    if (scheme->residual > 0)
        residual_since(s, &before, step);
    for (int k = 0; k < steps; k++) {
        advance_redistancing(s, step);
        if (scheme->residual > 0 && residual_since(s, &before, step) <= scheme->residual)
            break;
    }
    release(before);
}

void solver_precondition(Solver *s)
{
    double start = omp_get_wtime();
    if (s->state->scheme.psi != 0) {
        for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++)
            if (pack->group.blocks)
                pack_reserve(s, pack, PSI_SUM);
        Task reset = task_for(s, JOB_RESET, PSI), trace = task_for(s, JOB_TRACE, PSI),
             sense = task_for(s, JOB_SENSE, PSI);
        run_everywhere(s, &reset);
        run_everywhere(s, &trace);
        run_with_traces(s, &sense);
        redistance(s);
    }
    s->state->clock.preconditioned_step = s->state->clock.step;
    s->state->clock.travel = s->state->clock.strain = 0;
    s->effort.precondition_seconds += omp_get_wtime() - start;
}
