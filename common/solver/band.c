/* Decides which cells hold point values. A cell is in the band if phi departs from the bulk value by more than the
 * tolerance in it, or on a face that it shares. The band is renewed before the profile can move a few widths, so
 * the tolerance itself is the safety margin and no further ring of cells is needed. */
#include <stdlib.h>
#include <string.h>

#include "solver/internal.h"

/* No sound run leaves [0, 1] by this much, with the limiter or without. */
static const double LIMITED_EXCESS = 1, UNLIMITED_EXCESS = 10;

void survey_band(Solver *s)
{
    enum { ROWS = TALLY_HIGH + 1 };
    State *state = s->state;
    Task task = task_for(s, JOB_SURVEY, PHI);
    run_everywhere(s, &task);
    size_t count = (size_t)state->held_count, total;
    double *own = NEW(double, ROWS *count), extremes[2] = {-INFINITY, -INFINITY};
    get_rows(s, TALLY, 0, ROWS, own, ROWS);
    double excess = s->physics.limiter ? LIMITED_EXCESS : UNLIMITED_EXCESS;
    for (size_t i = 0; i < count; i++) {
        const double *row = own + ROWS * i;
        double mean = row[TALLY_LOW] > -excess && row[TALLY_HIGH] < 1 + excess ? row[TALLY_MEAN] : NAN;
        double flags = row[TALLY_FLAGS];
        extremes[0] = larger(extremes[0], -row[TALLY_LOW]);
        extremes[1] = larger(extremes[1], row[TALLY_HIGH]);
        own[2 * i] = mean;
        own[2 * i + 1] = flags;
    }
    double *all = s->team->concatenate(own, count, 2 * sizeof(double), true, &total);
    RESIZE(s->flags, total);
    for (size_t i = 0; i < total; i++) {
        int cell = state->band_cells[i];
        if (!isfinite(all[2 * i])) {
            Vector at = cell_centre(s->mesh, cell);
            fail("the run blew up by t = %g (step %.0f): phi is out of bounds in cell %lld near (%g, %g, %g); check "
                 "that "
                 "the flow is divergence-free and smooth there, and any --set values",
                 state->clock.time, state->clock.step, (long long)s->mesh->cell_numbers[cell], at.x, at.y, at.z);
        }
        state->means[cell] = all[2 * i] + 0.0;
        s->flags[i] = (int32_t)all[2 * i + 1];
    }
    release(own);
    release(all);
    s->team->maximum(extremes, 2);
    s->low = -extremes[0];
    s->high = extremes[1];
}

void find_full_cells(Solver *s)
{
    for (int cell = 0; cell < s->mesh->cell_count; cell++)
        if (s->position[cell] == RESTING && bulk_value(s->state->means[cell]))
            APPEND(s->full, cell);
}

/* A region that follows the flow stays full, and what it gains or loses is booked. */
static void book_growth(Solver *s, const double *outflow, double weight)
{
    double entered = 0, left = 0;
    FOR_EACH (cell, s->full) {
        double growth = weight * outflow[*cell] * cell_volume(s->mesh, *cell);
        *(growth > 0 ? &entered : &left) += fabs(growth);
    }
    s->state->clock.entered += entered;
    s->state->clock.left += left;
}

void drain_full_cells(Solver *s, const double *weights)
{
    for (int slot = 0; slot < FLOW_LEVELS && s->state->problem.flow.divergence != PROJECT; slot++) {
        if (weights[slot] == 0)
            continue;
        double *outflow = s->outflow[slot], *means = s->state->means, drained = dilates(s) ? 0 : weights[slot];
#pragma omp parallel for schedule(dynamic, 256) if (s->full.count > 1024)
        for (size_t i = 0; i < s->full.count; i++) {
            int cell = s->full.items[i];
            if (isnan(outflow[cell]))
                outflow[cell] = cell_outflow(s, cell, s->level[slot]);
            means[cell] -= drained * outflow[cell];
        }
        if (dilates(s))
            book_growth(s, outflow, weights[slot]);
    }
}

/* Marks the band cells that stay, and lists the resting cells that wake, some of them twice. */
static void mark_needed(const Solver *s, bool *stays, Cells32 *waking)
{
    const State *state = s->state;
    const Mesh *mesh = s->mesh;
    for (int i = 0; i < state->band_count; i++) {
        int cell = state->band_cells[i], flags = s->flags[i];
        stays[i] |= (flags & (NOT_EMPTY | NOT_FULL)) == (NOT_EMPTY | NOT_FULL) || state_cell_is_pinned(state, cell);
        const int32_t *neighbours = mesh->neighbours + face_index(mesh, cell, 0);
        for (int face = 0; (flags >>= 2); face++) {
            int neighbour = neighbours[face];
            if (neighbour < 0 || !(flags & (bulk_value(state->means[neighbour]) ? NOT_FULL : NOT_EMPTY)))
                continue;
            stays[i] = true;
            if (s->position[neighbour] == RESTING)
                APPEND(*waking, neighbour);
            else
                stays[s->position[neighbour]] = true;
        }
    }
    for (size_t i = 0; i < s->full.count; i++)
        if (fabs(state->means[s->full.items[i]] - 1) > state->scheme.band)
            APPEND(*waking, s->full.items[i]);
}

void renew_band(Solver *s)
{
    const State *state = s->state;
    bool *stays = NEW(bool, state->band_count);
    Cells32 waking = {0};
    if (state->scheme.band == 0)
        memset(stays, true, (size_t)state->band_count);
    else
        mark_needed(s, stays, &waking);
    if (waking.count)
        qsort(waking.items, waking.count, sizeof(int32_t), compare_cells);

    int32_t *band = NEW(int32_t, (size_t)state->band_count + waking.count);
    int count = 0;
    size_t next = 0;
    for (int i = 0; i <= state->band_count; i++) {
        int cell = i < state->band_count ? state->band_cells[i] : INT32_MAX;
        for (; next < waking.count && waking.items[next] < cell; next++)
            if (!next || waking.items[next] != waking.items[next - 1])
                band[count++] = waking.items[next];
        if (i < state->band_count && stays[i])
            band[count++] = cell;
        else if (i < state->band_count && bulk_value(state->means[cell]))
            APPEND(s->full, cell);
    }
    release(stays);
    release(waking.items);
    arrange_band(s, band, count);

    size_t kept = 0;
    for (size_t i = 0; i < s->full.count; i++)
        if (s->position[s->full.items[i]] == RESTING)
            s->full.items[kept++] = s->full.items[i];
    s->full.count = kept;
    if (dilates(s) && kept) /* its sums must not depend on when a run was restarted */
        qsort(s->full.items, kept, sizeof(int32_t), compare_cells);
}
