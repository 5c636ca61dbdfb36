#include "solver/renewal.h"

#include <stdlib.h>

enum { FLAG_BITS = 2, MIXED = NOT_EMPTY | NOT_FULL };

/* Marks the band cells that stay, and lists the resting cells that wake, some of them twice. */
static void mark_needed(const Band *band, const Tally *tally, bool *stays, CellList *waking)
{
    const State *state = band->state;
    for (int position = 0; position < state->band_count; position++) {
        int cell = state->band_cells[position], flags = tally->flags[position];
        stays[position] |= state->scheme.band == 0 || (flags & MIXED) == MIXED || state_cell_is_pinned(state, cell);
        const int32_t *neighbours = state->mesh.neighbours + face_index(&state->mesh, cell, 0);
        for (int face = 0; (flags >>= FLAG_BITS) && state->scheme.band > 0; face++) {
            int neighbour = neighbours[face];
            if (neighbour < 0 || !(flags & (bulk_value(state->means[neighbour]) ? NOT_FULL : NOT_EMPTY)))
                continue;
            stays[position] = true;
            if (band->positions[neighbour] == RESTING)
                APPEND(*waking, neighbour);
            else
                stays[band->positions[neighbour]] = true;
        }
    }
}

BandPlan plan_renewal(const Band *band, const Tally *tally, const FullCells *full)
{
    const State *state = band->state;
    bool *stays = NEW(bool, state->band_count);
    CellList waking = {0};
    mark_needed(band, tally, stays, &waking);
    if (state->scheme.band > 0)
        full_cells_list_drained(full, &waking);
    if (waking.count)
        qsort(waking.items, waking.count, sizeof(int32_t), compare_cells);

    int32_t *cells = NEW(int32_t, (size_t)state->band_count + waking.count);
    int count = 0;
    size_t next = 0;
    for (int position = 0; position <= state->band_count; position++) {
        int cell = position < state->band_count ? state->band_cells[position] : INT32_MAX;
        for (; next < waking.count && waking.items[next] < cell; next++)
            if (!next || waking.items[next] != waking.items[next - 1])
                cells[count++] = waking.items[next];
        if (position < state->band_count && stays[position])
            cells[count++] = cell;
    }
    release(stays);
    release(waking.items);
    return band_plan(band, cells, count);
}
