#include "solver/tally.h"

/* No sound run leaves [0, 1] by this much, with the limiter or without. */
static const double LIMITED_EXCESS = 1, UNLIMITED_EXCESS = 10;

typedef struct {
    double mean; /* NaN if the cell has blown up */
    double flags;
} CellTally;

static _Noreturn void report_blow_up(const State *state, int cell)
{
    Vector at = cell_centre(&state->mesh, cell);
    fail("the run blew up by t = %g (step %ld): phi is out of bounds in cell %lld near (%g, %g, %g); check that "
         "the flow is divergence-free and smooth there, and any --set values",
         state->clock.time, state->clock.step, (long long)state->mesh.cell_numbers[cell], at.x, at.y, at.z);
}

Tally tally_band(const Passes *passes)
{
    enum { ROWS = TALLY_HIGH + 1 };
    Packs *packs = passes->links->packs;
    State *state = packs->band->state;
    const Team *team = packs->band->team;
    size_t count = (size_t)state->held_count, total;
    double *rows = NEW(double, count *ROWS);
    run_job(passes, JOB_SURVEY, PHI);
    packs_get(packs, (Rows){.array = TALLY, .count = ROWS, .values = rows, .stride = ROWS});

    CellTally *own = NEW(CellTally, count);
    double excess = state->scheme.limiter ? LIMITED_EXCESS : UNLIMITED_EXCESS, extremes[2] = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++) {
        const double *row = rows + ROWS * i;
        bool is_sound = row[TALLY_LOW] > -excess && row[TALLY_HIGH] < 1 + excess;
        own[i] = (CellTally){.mean = is_sound ? row[TALLY_MEAN] : NAN, .flags = row[TALLY_FLAGS]};
        extremes[0] = larger(extremes[0], -row[TALLY_LOW]);
        extremes[1] = larger(extremes[1], row[TALLY_HIGH]);
    }
    CellTally *all = team->concatenate(own, count, sizeof *own, true, &total);
    int32_t *flags = NEW(int32_t, total);
    for (size_t i = 0; i < total; i++) {
        if (!isfinite(all[i].mean))
            report_blow_up(state, state->band_cells[i]);
        state->means[state->band_cells[i]] = all[i].mean + 0.0;
        flags[i] = (int32_t)all[i].flags;
    }
    release(rows);
    release(own);
    release(all);
    team->maximum(extremes, LENGTH(extremes));
    return (Tally){.flags = flags, .low = -extremes[0], .high = extremes[1]};
}

void tally_free(Tally *tally)
{
    release(tally->flags);
}
