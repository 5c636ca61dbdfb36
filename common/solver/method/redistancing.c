#include "solver/method/redistancing.h"

#include "base/chunks.h"
#include "solver/method/chebyshev.h"
#include "solver/method/classical_step.h"

enum { RIGID_TRAVEL_RATIO = 70, ENTRY_TRAVEL = 2 };
/* Where slivers force short steps the span is cut, so that a few bad cells do not cost the whole run. */
enum { MOST_STEP_RATIO = 8, MOST_DIFFUSING_REACH = 6000, LEAST_RATED_CELLS = 64 };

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
    if (clock->travel < travel)
        return 0;
    /* Where a feature is thin, psi knows more than phi, and to forget it all at once costs accuracy. */
    return scheme->psi_memory > travel ? travel / scheme->psi_memory : 1;
}

/* The paper's residual: the root mean square of the rate of change of psi squared. Replaces `before`. */
static double residual_since(const RedistancingNeeds *with, const State *state, double **before, double step)
{
    const Band *band = with->band;
    size_t stride = (size_t)state->points_per_cell, count = (size_t)band->count;
    double *now = NEW(double, stride *count);
    ExactSum sum = {0};
    batches_get(with->batches, (Rows){.array = PSI, .stride = (int)stride}, now);
    for (size_t i = 0; *before && i < count * stride; i++)
        exact_add(&sum, fmin(1e300, pow((now[i] * now[i] - (*before)[i] * (*before)[i]) / (step * state->size), 2)));
    release(*before);
    *before = now;
    return sqrt(exact_total(&sum, with->team) / larger(1, band->points));
}

typedef struct {
    const RedistancingNeeds *with;
    Physics physics;
    const CacheEntry *entries; /* by position */
    double largest[MOST_CHUNKS];
} Rating;

static double rate_of_cell(const RedistancingNeeds *with, const Physics *physics, int cell)
{
    CellMetrics metrics;
    cell_metrics_unplaced(with->metrics, cell, &metrics);
    double size = local_size_at(with->sizes, cell, cell_info(with->band->mesh, cell)->centre);
    CellStretch stretch = cell_stretch(with->sizes, cell);
    return cell_redistancing_rate(physics, &metrics, &stretch, size);
}

static void rate_cells(void *context, Chunk chunk)
{
    Rating *r = context;
    const Band *band = r->with->band;
    double largest = 0;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        CacheEntry entry = r->entries[position];
        double rate = entry.is_filled ? *entry.values : rate_of_cell(r->with, &r->physics, band->cells[position]);
        if (entry.values)
            *entry.values = rate;
        largest = larger(largest, rate);
    }
    r->largest[chunk.index] = largest;
}

/* Collective. It goes by the cells' shapes alone, and costs more to find than the steps do. */
static double largest_rate(const RedistancingNeeds *with, const State *state)
{
    const Band *band = with->band;
    CacheEntry *entries = reallocate(NULL, (size_t)band->count, sizeof *entries);
    sample_cache_next_round(with->known_rates);
    for (int position = 0; position < band->count; position++)
        entries[position] = sample_cache_claim(with->known_rates, band->numbers[position]);
    Rating rating = {.with = with, .physics = scheme_physics(state), .entries = entries};
    rating.physics.penalty = state->scheme.pseudo_penalty;
    double largest = 0;
    for (int chunk = for_chunks((size_t)band->count, LEAST_RATED_CELLS, rate_cells, &rating); chunk-- > 0;)
        largest = larger(largest, rating.largest[chunk]);
    release(entries);
    team_maximum(with->team, &largest, 1);
    return largest;
}

static void put_contact_angles(const RedistancingNeeds *with)
{
    const double most_cosine = 0.98; /* at 1 nothing would bound psi's slope */
    const Band *band = with->band;
    int faces = band->mesh->faces_per_cell;
    Indices positions = {0}, numbers = {0};
    for (int position = 0; position < band->count; position++)
        if (cell_touches_boundary(band->mesh, band->cells[position])) {
            APPEND(positions, position);
            APPEND(numbers, band->numbers[position]);
        }
    double *cosines = NEW(double, face_index(band->mesh, band->count, 0));
    double *angles = NEW(double, positions.count *(size_t)faces), *angle = angles;
    with->contact_angles.fetch(with->contact_angles.context, numbers.items, numbers.count, angles);
    FOR_EACH (position, positions)
        for (int face = 0; face < faces; face++, angle++)
            if (band_neighbour(band, *position, face) < 0)
                cosines[face_index(band->mesh, *position, face)] = clamp(cos(*angle), -most_cosine, most_cosine);
    batches_put(with->batches,
                (Rows){.array = DIAGNOSTICS, .first = CELL_CONTACT_COSINE, .count = faces, .stride = faces}, cosines);
    RELEASE(cosines, angles, positions.items, numbers.items);
}

/* It leaves a tenth of the stiff modes. */
static double diffusing_damping(int stages)
{
    (void)stages;
    return 4.5;
}

/* Where diffusion rules, twenty such stages reach as far as four hundred classical ones. `rate` bounds the spectrum. */
static void diffuse(const RedistancingNeeds *with, const Scheme *scheme, double span, double rate)
{
    double reach = smaller(span * rate, MOST_DIFFUSING_REACH);
    Chebyshev chebyshev = chebyshev_reaching(reach, diffusing_damping);
    Task task = queue_flux_task(with->queue, REDISTANCING, PSI, 0);
    task.physics.penalty = scheme->pseudo_penalty;
    for (int stage = 1; stage <= chebyshev.stages; stage++) {
        chebyshev_set_stage(&chebyshev, stage, PSI, reach / rate, &task.flux);
        queue_add_stage(with->queue, task);
    }
    queue_flush(with->queue);
}

/* The sign is then so smooth that its wave is slight. A contact angle sends a strong wave along the wall. */
static bool is_ruled_by_diffusion(const RedistancingNeeds *with, const Scheme *scheme)
{
    const double least_viscosity = 2, least_sign_width = 100;
    return scheme->viscosity >= least_viscosity && scheme->sign_width >= least_sign_width && scheme->residual == 0 &&
           !with->contact_angles.fetch;
}

static void redistance(const RedistancingNeeds *with, const State *state, double fraction)
{
    const Scheme *scheme = &state->scheme;
    double rate = largest_rate(with, state) / CLASSICAL_REACH;
    int p = state->order;
    double span = fraction * scheme->pseudo_span / p;
    if (is_ruled_by_diffusion(with, scheme) && span * rate > 0) {
        diffuse(with, scheme, span, rate * CLASSICAL_REACH);
        return;
    }
    double wanted = ceil(span * (p + 1) * (p + 1) / scheme->pseudo_step - 1e-9);
    int steps = (int)clamp(ceil(span * rate), wanted, MOST_STEP_RATIO * wanted);
    double step = smaller(span / steps, 1 / rate), *before = NULL;
    if (scheme->residual > 0)
        residual_since(with, state, &before, step);
    for (int k = 0; k < steps; k++) {
        classical_redistancing_step(with->queue, scheme->pseudo_penalty, with->contact_angles.fetch, step);
        if (scheme->residual > 0 && residual_since(with, state, &before, step) <= scheme->residual)
            break;
    }
    release(before);
}

void precondition(const RedistancingNeeds *with, State *state, double fraction)
{
    KernelQueue *queue = with->queue;
    if (state->scheme.psi) {
        batches_reserve(with->batches, PSI_SUM);
        Task reset = queue_task(queue, JOB_RESET, 0);
        reset.kept_psi = 1 - fraction;
        queue_run(queue, reset);
        queue_run(queue, queue_field_task(queue, JOB_TRACE, PSI, 0));
        queue_add(queue, queue_field_task(queue, JOB_SENSE, PSI, 0));
        queue_flush(queue);
        if (with->contact_angles.fetch)
            put_contact_angles(with);
        redistance(with, state, fraction);
    }
    state->clock.preconditioned_step = state->clock.step;
    state->clock.travel = state->clock.strain = 0;
}
