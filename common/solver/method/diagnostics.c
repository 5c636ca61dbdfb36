#include "solver/method/diagnostics.h"

#include "base/chunks.h"

/* No sound run leaves [0, 1] by this much, with the limiter or without. */
static const double LIMITED_EXCESS = 1, UNLIMITED_EXCESS = 10;
/* Nor has it a mean this far out once that has been redistributed. */
static const double MEAN_EXCESS = 0.25;

static bool has_blown_up(const Scheme *scheme, const CellDiagnostics *cell)
{
    double excess = scheme->limiter ? LIMITED_EXCESS : UNLIMITED_EXCESS;
    return !(cell->low > -excess && cell->high < 1 + excess && isfinite(cell->mean));
}

static bool has_piled_up(const Scheme *scheme, const CellDiagnostics *cell)
{
    (void)scheme;
    return fabs(cell->mean - 0.5) > 0.5 + MEAN_EXCESS;
}

static bool is_thin(const Scheme *scheme, const CellDiagnostics *cell)
{
    (void)scheme;
    return (int)cell->flags & TOO_THIN;
}

typedef bool CellTest(const Scheme *scheme, const CellDiagnostics *cell);

typedef struct {
    long long number; /* in the input mesh */
    Vector centre;
} Spot;

/* The first such cell of the whole band, which must have one. */
static Spot find_first(const Diagnostics *d, CellTest *is_such)
{
    const Band *band = d->with.band;
    int position = 0;
    while (position < band->count && !is_such(&d->with.state->scheme, &d->cells[position]))
        position++;
    Spot spot = {0};
    if (position < band->count)
        spot = (Spot){band->mesh->cell_numbers[band->cells[position]], cell_centre(band->mesh, band->cells[position])};
    size_t count;
    Spot *spots = team_concatenate(d->with.team, &spot, position < band->count, sizeof spot, true, &count);
    spot = spots[0];
    release(spots);
    return spot;
}

static _Noreturn void report_blow_up(const Diagnostics *d, CellTest *is_out)
{
    const State *state = d->with.state;
    Spot spot = find_first(d, is_out);
    fail("the run blew up by t = %g (step %ld): phi is out of bounds in cell %lld near (%g, %g, %g); check that "
         "the flow is divergence-free and smooth there, and any --set values",
         state_time(state), state->clock.step, spot.number, spot.centre.x, spot.centre.y, spot.centre.z);
}

void diagnostics_warn_of_thin_feature(const Diagnostics *d)
{
    Spot spot = find_first(d, is_thin);
    warn("at t = %g a feature near (%g, %g, %g) is too thin for its cells, and may break up or vanish; refine the mesh "
         "there or raise -p",
         state_time(d->with.state), spot.centre.x, spot.centre.y, spot.centre.z);
}

enum { BELOW, HIGH, MEAN_BELOW, MEAN_HIGH, MIXTURE, BLOWN_UP, CROSSED, THIN, FINDINGS };

/* The largest of each. */
typedef struct {
    double at[FINDINGS];
} Findings;

static const Findings NO_FINDINGS = {{-INFINITY, -INFINITY, -INFINITY, -INFINITY}};

static void widen(Findings *most, const Findings *own)
{
#pragma GCC unroll 8
    for (int k = 0; k < FINDINGS; k++)
        most->at[k] = larger(most->at[k], own->at[k]);
}

typedef struct {
    const Diagnostics *d;
    Findings of_chunk[MOST_CHUNKS];
} Reading;

static void read_cells(void *context, Chunk chunk)
{
    Reading *reading = context;
    const Diagnostics *d = reading->d;
    const Scheme *scheme = &d->with.state->scheme;
    Findings most = NO_FINDINGS;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        const CellDiagnostics *cell = &d->cells[position];
        band_set_mean(d->with.band, (int)position, cell->mean + 0.0);
        widen(&most, &(Findings){{[BELOW] = -cell->low,
                                  [HIGH] = cell->high,
                                  [MEAN_BELOW] = -cell->mean,
                                  [MEAN_HIGH] = cell->mean,
                                  [MIXTURE] = cell->mean * (1 - cell->mean),
                                  [BLOWN_UP] = has_blown_up(scheme, cell),
                                  [CROSSED] = cell->entered != 0 || cell->left != 0,
                                  [THIN] = is_thin(scheme, cell)}});
    }
    reading->of_chunk[chunk.index] = most;
}

void diagnose_band(Diagnostics *d, Job job, FlowDirection direction, bool finds_thin)
{
    enum { ROWS = sizeof(CellDiagnostics) / sizeof(double) };
    const Scheme *scheme = &d->with.state->scheme;
    size_t count = (size_t)d->with.band->count;
    Task task = queue_task(d->with.queue, job, direction.sign);
    task.diagnose = (DiagnoseTask){.tolerance = scheme->band * (1 + direction.band_slack),
                                   .tightens_everywhere = direction.any_way,
                                   .finds_thin = finds_thin,
                                   .limits = scheme->limiter,
                                   .overshoot = scheme->overshoot};
    queue_run(d->with.queue, task);
    RESIZE(d->cells, count);
    batches_get(d->with.batches, (Rows){.array = DIAGNOSTICS, .count = ROWS, .stride = ROWS}, &d->cells->mean);

    Reading reading;
    reading.d = d;
    Findings most = NO_FINDINGS;
    for (int chunk = for_chunks(count, LEAST_LIGHT_CELLS, read_cells, &reading); chunk-- > 0;)
        widen(&most, &reading.of_chunk[chunk]);
    team_maximum(d->with.team, most.at, FINDINGS);
    *d = (Diagnostics){.with = d->with,
                       .cells = d->cells,
                       .direction = direction,
                       .low = -most.at[BELOW],
                       .high = most.at[HIGH],
                       .lowest_mean = -most.at[MEAN_BELOW],
                       .highest_mean = most.at[MEAN_HIGH],
                       .most_mixture = most.at[MIXTURE],
                       .any_crossed = job == JOB_LIMIT && most.at[CROSSED] != 0,
                       .any_thin = most.at[THIN] != 0};
    if (most.at[BLOWN_UP] != 0)
        report_blow_up(d, has_blown_up);
}

bool diagnostics_are_fresh(const Diagnostics *d, FlowDirection direction)
{
    bool same = d->cells && d->direction.sign == direction.sign && d->direction.any_way == direction.any_way &&
                d->direction.band_slack == direction.band_slack;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        same &= d->direction.level_weights[slot] == direction.level_weights[slot];
    return same;
}

void diagnostics_check_means(const Diagnostics *d)
{
    if (larger(0.5 - d->lowest_mean, d->highest_mean - 0.5) > 0.5 + MEAN_EXCESS)
        report_blow_up(d, has_piled_up);
}

void diagnostics_forget(Diagnostics *d)
{
    release(d->cells);
    d->cells = NULL;
}

/* The sums are of each boundary, and then of all, with what sources made and took. */
static void sum_crossings(const Diagnostics *d, ExactSum *sums, size_t all)
{
    enum { ROWS = CROSSING_WAYS * MOST_FACES };
    const Band *band = d->with.band;
    double *rows = NEW(double, (size_t)band->count *ROWS);
    batches_get(d->with.batches, (Rows){.array = DIAGNOSTICS, .first = CELL_BOUNDARY, .count = ROWS, .stride = ROWS},
                rows);
    for (int position = 0; position < band->count; position++) {
        const CellDiagnostics *cell = &d->cells[position];
        if (cell->entered == 0 && cell->left == 0)
            continue;
        const KindInfo *info = cell_info(band->mesh, band->cells[position]);
        exact_add(&sums[all + ENTERED], cell->entered * info->measure);
        exact_add(&sums[all + LEFT], cell->left * info->measure);
        for (int row = 0; row < CROSSING_WAYS * info->faces; row++) {
            int boundary = -1 - band_neighbour(band, position, row / CROSSING_WAYS);
            if (boundary >= 0)
                exact_add(&sums[boundary * CROSSING_WAYS + row % CROSSING_WAYS],
                          rows[(size_t)position * ROWS + (size_t)row] * info->measure);
        }
    }
    release(rows);
}

void diagnostics_register_crossings(const Diagnostics *d)
{
    if (!d->any_crossed)
        return;
    State *state = d->with.state;
    size_t all = state_crossing_count(state);
    ExactSum *sums = NEW(ExactSum, all + CROSSING_WAYS);
    double *totals = NEW(double, all + CROSSING_WAYS), *crossings = state_present_crossings(state);
    sum_crossings(d, sums, all);
    exact_totals(sums, all + CROSSING_WAYS, d->with.team, totals);
    for (size_t k = 0; k < all; k++)
        crossings[k] += totals[k];
    state->clock.entered += totals[all + ENTERED];
    state->clock.left += totals[all + LEFT];
    release(sums);
    release(totals);
}
