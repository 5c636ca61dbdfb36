#include "solver/tally.h"

/* No sound run leaves [0, 1] by this much, with the limiter or without. */
static const double LIMITED_EXCESS = 1, UNLIMITED_EXCESS = 10;
/* Nor has it a mean this far out once it is settled. */
static const double SETTLED_EXCESS = 0.25;

static bool has_blown_up(const State *state, const CellTally *cell)
{
    double excess = state->scheme.limiter ? LIMITED_EXCESS : UNLIMITED_EXCESS;
    return !(cell->low > -excess && cell->high < 1 + excess && isfinite(cell->mean));
}

static bool has_piled_up(const State *state, const CellTally *cell)
{
    (void)state;
    return fabs(cell->mean - 0.5) > 0.5 + SETTLED_EXCESS;
}

static bool is_thin(const State *state, const CellTally *cell)
{
    (void)state;
    return (int)cell->flags & TOO_THIN;
}

typedef bool CellTest(const State *state, const CellTally *cell);

typedef struct {
    long long number; /* in the input mesh */
    Vector centre;
} Spot;

/* The first such cell of the whole band, which must have one. */
static Spot find_first(const Tally *tally, const Band *band, CellTest *is_such)
{
    const State *state = band->state;
    int position = 0;
    while (position < band->count && !is_such(state, &tally->cells[position]))
        position++;
    Spot spot = {0};
    if (position < band->count)
        spot =
            (Spot){state->mesh.cell_numbers[band->cells[position]], cell_centre(&state->mesh, band->cells[position])};
    size_t count;
    Spot *spots = team_concatenate(band->team, &spot, position < band->count, sizeof spot, true, &count);
    spot = spots[0];
    release(spots);
    return spot;
}

static _Noreturn void report_blow_up(const Tally *tally, const Band *band, CellTest *is_out)
{
    Spot spot = find_first(tally, band, is_out);
    fail("the run blew up by t = %g (step %ld): phi is out of bounds in cell %lld near (%g, %g, %g); check that "
         "the flow is divergence-free and smooth there, and any --set values",
         band->state->clock.time, band->state->clock.step, spot.number, spot.centre.x, spot.centre.y, spot.centre.z);
}

void tally_warn_of_thin_feature(const Tally *tally, const Band *band)
{
    Spot spot = find_first(tally, band, is_thin);
    warn("at t = %g a feature near (%g, %g, %g) is too thin for its cells, and may break up or vanish; refine the mesh "
         "there or raise -p",
         band->state->clock.time, spot.centre.x, spot.centre.y, spot.centre.z);
}

void tally_band(Tally *tally, const Passes *passes, Job job, Heading heading)
{
    enum { ROWS = sizeof(CellTally) / sizeof(double) };
    enum { BELOW, HIGH, MEAN_BELOW, MEAN_HIGH, BLOWN_UP, CROSSED, THIN, FINDINGS };
    const Band *band = passes->links->packs->band;
    State *state = band->state;
    RESIZE(tally->cells, band->count);
    Task task = task_for(passes, job, PHI);
    task.time_factor = heading.sign;
    run_task(passes, &task);
    packs_get(passes->links->packs,
              (Rows){.array = TALLY, .count = ROWS, .values = &tally->cells->mean, .stride = ROWS});

    double most[FINDINGS] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
    for (int position = 0; position < band->count; position++) {
        const CellTally *cell = &tally->cells[position];
        state->means[band->cells[position]] = cell->mean + 0.0;
        const double own[FINDINGS] = {[BELOW] = -cell->low,
                                      [HIGH] = cell->high,
                                      [MEAN_BELOW] = -cell->mean,
                                      [MEAN_HIGH] = cell->mean,
                                      [BLOWN_UP] = has_blown_up(state, cell),
                                      [CROSSED] = job == JOB_FINISH && (cell->entered != 0 || cell->left != 0),
                                      [THIN] = is_thin(state, cell)};
#pragma GCC unroll 8
        for (int k = 0; k < FINDINGS; k++)
            most[k] = larger(most[k], own[k]);
    }
    team_maximum(band->team, most, FINDINGS);
    *tally = (Tally){.cells = tally->cells,
                     .heading = heading,
                     .low = -most[BELOW],
                     .high = most[HIGH],
                     .lowest_mean = -most[MEAN_BELOW],
                     .highest_mean = most[MEAN_HIGH],
                     .any_crossed = most[CROSSED] != 0,
                     .any_thin = most[THIN] != 0};
    if (most[BLOWN_UP] != 0)
        report_blow_up(tally, band, has_blown_up);
}

bool tally_is_fresh(const Tally *tally, Heading heading)
{
    bool same = tally->cells && tally->heading.sign == heading.sign;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        same &= tally->heading.level_weights[slot] == heading.level_weights[slot];
    return same;
}

void tally_check_settled(const Tally *tally, const Band *band)
{
    if (larger(0.5 - tally->lowest_mean, tally->highest_mean - 0.5) > 0.5 + SETTLED_EXCESS)
        report_blow_up(tally, band, has_piled_up);
}

void tally_forget(Tally *tally)
{
    release(tally->cells);
    tally->cells = NULL;
}

void tally_book_crossings(const Tally *tally, const Band *band)
{
    if (!tally->any_crossed)
        return;
    ExactSum entered = {0}, left = {0};
    for (int position = 0; position < band->count; position++) {
        const CellTally *cell = &tally->cells[position];
        if (cell->entered == 0 && cell->left == 0)
            continue;
        double measure = cell_info(&band->state->mesh, band->cells[position])->measure;
        exact_add(&entered, cell->entered * measure);
        exact_add(&left, cell->left * measure);
    }
    band->state->clock.entered += exact_total(&entered, band->team);
    band->state->clock.left += exact_total(&left, band->team);
}

void tally_add_record(const Tally *tally, const Band *band)
{
    ExactSum volume = {0};
    double low = smaller(tally->low, tally->lowest_mean), high = larger(tally->high, tally->highest_mean);
    home_survey(band->home, &volume, &low, &high);
    for (int position = 0; position < band->count; position++)
        exact_add(&volume, tally->cells[position].mean * cell_volume(&band->state->mesh, band->cells[position]));
    double extremes[] = {-low, high};
    team_maximum(band->team, extremes, LENGTH(extremes));
    state_add_record(band->state, exact_total(&volume, band->team), -extremes[0], extremes[1]);
}
