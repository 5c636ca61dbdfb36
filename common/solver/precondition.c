#include "solver/precondition.h"

#include "solver/rates.h"
#include "solver/stages.h"

enum { RIGID_TRAVEL_RATIO = 70, ENTRY_TRAVEL = 2 };
/* Where a feature is thin, psi knows more than phi, and to forget it all at once costs accuracy. So psi is replaced
 * over this many cells of travel. */
static const double MEMORY_TRAVEL = 18;
/* Where slivers force short steps the span is cut, so that a few bad cells do not cost the whole run. */
enum { MOST_STEP_RATIO = 8 };

double preconditioning_due(const State *state)
{
    const Scheme *scheme = &state->scheme;
    const Clock *clock = &state->clock;
    bool by_steps = scheme->precondition_every > 0, by_travel = scheme->precondition_travel > 0;
    if (clock->preconditioned_step < 0)
        return by_steps || by_travel;
    if (by_steps && clock->step - clock->preconditioned_step >= scheme->precondition_every)
        return 1;
    if (!by_travel)
        return 0;
    /* A front that enters through the boundary brings no distance with it. */
    if (state->problem.inflow && clock->preconditioned_step == 0 && clock->travel >= ENTRY_TRAVEL)
        return 1;
    /* A rigid motion carries psi along intact, and each rebuilding rounds corners, so it can wait far longer. */
    double travel =
        scheme->precondition_travel * (clock->strain >= scheme->precondition_strain ? 1 : RIGID_TRAVEL_RATIO);
    return clock->travel >= travel ? smaller(1, travel / MEMORY_TRAVEL) : 0;
}

/* The paper's residual: the root mean square of the rate of change of psi squared. Replaces `before`. */
static double residual_since(Packs *packs, double **before, double step)
{
    const Band *band = packs->band;
    size_t stride = (size_t)band->state->points_per_cell, count = (size_t)band->count;
    double *now = NEW(double, stride *count);
    ExactSum sum = {0};
    packs_get(packs, (Rows){.array = PSI, .values = now, .stride = (int)stride});
    for (size_t i = 0; *before && i < count * stride; i++)
        exact_add(&sum,
                  fmin(1e300, pow((now[i] * now[i] - (*before)[i] * (*before)[i]) / (step * band->state->size), 2)));
    release(*before);
    *before = now;
    return sqrt(exact_total(&sum, band->team) / larger(1, band->points));
}

/* Collective. It goes by the cells' shapes alone, and costs more to find than the steps do. */
static double largest_rate(const Packs *packs, SampleCache *known)
{
    const Band *band = packs->band;
    double *rates = NEW(double, band->count), largest = 0;
#pragma omp parallel for schedule(dynamic, 64)
    for (int position = 0; position < band->count; position++)
        if (!sample_cache_find(known, band->numbers[position], &rates[position], 1))
            rates[position] = cell_redistancing_rate(band->state, packs->metrics, band->cells[position]);
    for (int position = 0; position < band->count; position++) {
        sample_cache_keep(known, band->numbers[position], &rates[position], 1);
        largest = larger(largest, rates[position]);
    }
    release(rates);
    team_maximum(band->team, &largest, 1);
    return largest;
}

static void redistance(Passes *passes, SampleCache *known_rates, double share)
{
    Packs *packs = passes->links->packs;
    const Band *band = packs->band;
    const Scheme *scheme = &band->state->scheme;
    double rate = largest_rate(packs, known_rates) / CLASSICAL_REACH;
    int p = band->state->order;
    double span = share * scheme->pseudo_span / p, wanted = ceil(span * (p + 1) * (p + 1) / scheme->pseudo_step - 1e-9);
    int steps = (int)clamp(ceil(span * rate), wanted, MOST_STEP_RATIO * wanted);
    double step = smaller(span / steps, 1 / rate), *before = NULL;
    if (scheme->residual > 0)
        residual_since(packs, &before, step);
    for (int k = 0; k < steps; k++) {
        advance_redistancing(passes, step);
        if (scheme->residual > 0 && residual_since(packs, &before, step) <= scheme->residual)
            break;
    }
    release(before);
}

void precondition(Passes *passes, SampleCache *known_rates, double share)
{
    Packs *packs = passes->links->packs;
    State *state = packs->band->state;
    if (state->scheme.psi) {
        packs_reserve(packs, PSI_SUM);
        Task reset = task_for(passes, JOB_RESET, PSI);
        reset.from_weight = 1 - share;
        run_task(passes, &reset);
        run_job(passes, JOB_TRACE, PSI);
        Task sense = task_for(passes, JOB_SENSE, PSI);
        run_with_traces(passes, &sense);
        redistance(passes, known_rates, share);
    }
    state->clock.preconditioned_step = state->clock.step;
    state->clock.travel = state->clock.strain = 0;
}
