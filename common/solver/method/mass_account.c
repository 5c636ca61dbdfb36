#include "solver/method/mass_account.h"

#include "solver/band/rounding.h"

/* A band in which no mean is this far from 0 and 1 has no interface. */
static const double LEAST_MIXTURE = 1e-2;

typedef struct {
    double volume, low, high;
} Census;

static Census take_census(const Diagnostics *d)
{
    const Band *band = d->with.band;
    ExactSum volume = {0};
    double low = smaller(d->low, d->lowest_mean), high = larger(d->high, d->highest_mean);
    owned_means_sum_bulk(d->with.owned, &volume, &low, &high);
    for (int position = 0; position < band->count; position++)
        exact_add(&volume, d->cells[position].mean * cell_volume(band->mesh, band->cells[position]));
    double extremes[] = {-low, high};
    team_maximum(d->with.team, extremes, LENGTH(extremes));
    return (Census){exact_total(&volume, d->with.team), -extremes[0], extremes[1]};
}

static double since_record(const State *state, int column, double now)
{
    return now - state->records[column][state->record_count - 1];
}

static double lacking_volume(const State *state, double volume)
{
    return since_record(state, RECORD_ENTERED, state->clock.entered) -
           since_record(state, RECORD_LEFT, state->clock.left) - since_record(state, RECORD_VOLUME, volume);
}

/* Releases the gains, which are over the reference cell's measure. */
static void add_to_points(const Diagnostics *d, double *gains)
{
    batches_put(d->with.batches, diagnostic_row(CELL_SPILL), gains);
    queue_run(d->with.queue, queue_task(d->with.queue, JOB_SHIFT, 0));
    release(gains);
}

/* A state that no run has rounded is left as it is, bit for bit. */
void account_meet_stored_means(Diagnostics *d)
{
    const Band *band = d->with.band;
    double *gains = NEW(double, band->count);
    for (int position = 0; position < band->count; position++)
        gains[position] = band->means[band->cells[position]];
    diagnose_band(d, JOB_DIAGNOSE, (FlowDirection){0}, false);
    for (int position = 0; position < band->count; position++) {
        int cell = band->cells[position];
        double lacking = gains[position] - d->cells[position].mean;
        gains[position] =
            fabs(lacking) < 1e-14 ? 0 : lacking * cell_volume(band->mesh, cell) / cell_info(band->mesh, cell)->measure;
    }
    add_to_points(d, gains);
    diagnostics_forget(d);
}

void account_add_record(const Diagnostics *d, bool mends)
{
    Census census = take_census(d);
    double lacking = lacking_volume(d->with.state, census.volume);
    double shift = mends ? rounding_shift(d->with.band, d->with.team, lacking) : 0;
    if (shift != 0) {
        double *gains = shift_band_means(d->with.band, shift);
        add_to_points(d, gains);
    }
    state_add_record(d->with.state, census.volume + (shift != 0 ? lacking : 0), census.low, census.high);
}

void account_settle_at_boundary(const Diagnostics *d)
{
    State *state = d->with.state;
    Clock *clock = &state->clock;
    if (d->most_mixture > LEAST_MIXTURE || d->with.band->points == 0 || (clock->entered == 0 && clock->left == 0))
        return;
    bool is_leaving = clock->left > clock->entered;
    double lacking = lacking_volume(state, take_census(d).volume), *total = is_leaving ? &clock->left : &clock->entered;
    if (fabs(lacking) < MOST_ROUNDING * *total)
        *total += is_leaving ? lacking : -lacking;
}

void account_store_means(const Diagnostics *d, bool mends)
{
    Band *band = d->with.band;
    if (mends) {
        account_restore_means(d);
        double lacking = lacking_volume(d->with.state, take_census(d).volume);
        release(shift_band_means(band, rounding_shift(band, d->with.team, lacking)));
    }
    band_store_means(band);
}

void account_restore_means(const Diagnostics *d)
{
    for (int position = 0; position < d->with.band->count; position++)
        band_set_mean(d->with.band, position, d->cells[position].mean + 0.0);
}
