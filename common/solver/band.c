#include "solver/band.h"

#include <string.h>

#include "solver/partition.h"

static void index_cells(Band *band)
{
    State *state = band->state;
    int points[KIND_COUNT];
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        points[kind] = lattice_size(kind, state->order);
    band->points = 0;
    for (int position = 0; position < state->band_count; position++) {
        int cell = state->band_cells[position];
        band->positions[cell] = position;
        band->points += points[state->mesh.kinds[cell]];
    }
    state->held_first = own_first(band);
    state->held_count = own_end(band) - own_first(band);
}

Band band_create(State *state, const Team *team)
{
    Band band = {.state = state,
                 .team = team,
                 .positions = NEW(int32_t, state->mesh.cell_count),
                 .firsts = NEW(int, team->size + 1)};
    for (int cell = 0; cell < state->mesh.cell_count; cell++)
        band.positions[cell] = RESTING;
    for (int rank = 0; rank <= team->size; rank++)
        band.firsts[rank] = (int)((long)state->band_count * rank / team->size);
    index_cells(&band);
    return band;
}

void band_free(Band *band)
{
    release(band->positions);
    release(band->firsts);
}

BandPlan band_plan(const Band *band, int32_t *cells, int count)
{
    BandPlan plan = {.cells = cells, .count = count, .firsts = NEW(int, band->team->size + 1)};
    partition_band(band->state, cells, count, band->team->size, plan.firsts);
    return plan;
}

bool band_differs_from(const Band *band, const BandPlan *plan)
{
    if (memcmp(plan->firsts, band->firsts, (size_t)(band->team->size + 1) * sizeof(int)) != 0)
        return true;
    return plan->count && memcmp(plan->cells, band->state->band_cells, (size_t)plan->count * sizeof(int32_t)) != 0;
}

void band_plan_free(BandPlan *plan)
{
    release(plan->cells);
    release(plan->firsts);
}

void band_adopt(Band *band, const BandPlan *plan)
{
    State *state = band->state;
    for (int position = 0; position < state->band_count; position++)
        band->positions[state->band_cells[position]] = RESTING;
    release(state->band_cells);
    release(band->firsts);
    state->band_cells = plan->cells;
    state->band_count = plan->count;
    band->firsts = plan->firsts;
    index_cells(band);
}

int band_rank_of(const Band *band, int position)
{
    return band_owner(band->firsts, band->team->size, position);
}
