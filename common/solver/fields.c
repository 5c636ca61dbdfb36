#include "solver/fields.h"

#include <string.h>

static const double LARGEST_VALUE = 1e30;

void fields_drop(State *state)
{
    release(state->band_cells);
    state->band_cells = NULL;
    state->band_count = 0;
    release(state->phi);
    release(state->psi);
    state->phi = state->psi = NULL;
}

void fields_take(Packs *packs)
{
    State *state = packs->band->state;
    packs_put(packs, (Rows){.array = PHI, .values = state->phi, .stride = state->points_per_cell});
    packs_put(packs, (Rows){.array = PSI, .values = state->psi, .stride = state->points_per_cell});
    fields_drop(state);
}

/* Whether a lane's zero is signed can depend on its block's other lanes; adding zero removes the sign. */
static double *fetch_field(Packs *packs, Array array)
{
    const State *state = packs->band->state;
    size_t stride = (size_t)state->points_per_cell, count = (size_t)packs->band->count * stride;
    double *values = NEW(double, count);
    packs_get(packs, (Rows){.array = array, .values = values, .stride = (int)stride});
    for (size_t i = 0; i < count; i++) {
        values[i] += 0.0;
        if (!(fabs(values[i]) < LARGEST_VALUE)) {
            int cell = packs->band->cells[i / stride];
            Vector at = cell_centre(&state->mesh, cell);
            fail("the run blew up by t = %g: psi is not finite in cell %lld near (%g, %g, %g)", state->clock.time,
                 (long long)state->mesh.cell_numbers[cell], at.x, at.y, at.z);
        }
    }
    return values;
}

void fields_give(Packs *packs)
{
    const Band *band = packs->band;
    State *state = band->state;
    state->band_count = band->count;
    state->band_cells = memcpy(NEW(int32_t, band->count), band->numbers, (size_t)band->count * sizeof(int32_t));
    state->phi = fetch_field(packs, PHI);
    state->psi = fetch_field(packs, PSI);
}

void fields_give_means(const Band *band, Home *home)
{
    Notice *notices = NEW(Notice, band->count);
    for (int position = 0; position < band->count; position++)
        notices[position] = (Notice){
            .number = band->numbers[position], .awake = true, .mean = band->state->means[band->cells[position]]};
    home_store_means(home, notices, (size_t)band->count);
    release(notices);
}
