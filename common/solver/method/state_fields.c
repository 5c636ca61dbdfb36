#include "solver/method/state_fields.h"

#include <string.h>

static const double LARGEST_VALUE = 1e30;

void fields_take(State *state, const Batches *batches)
{
    batches_put(batches, (Rows){.array = PHI, .stride = state->points_per_cell}, state->phi);
    batches_put(batches, (Rows){.array = PSI, .stride = state->points_per_cell}, state->psi);
    state_drop_band(state);
}

/* Whether a lane's zero is signed can depend on its block's other lanes; adding zero removes the sign. */
static double *fetch_field(const State *state, const Band *band, const Batches *batches, Array array)
{
    size_t stride = (size_t)state->points_per_cell, count = (size_t)band->count * stride;
    double *values = NEW(double, count);
    batches_get(batches, (Rows){.array = array, .stride = (int)stride}, values);
    for (size_t i = 0; i < count; i++) {
        values[i] += 0.0;
        if (!(fabs(values[i]) < LARGEST_VALUE)) {
            int cell = band->cells[i / stride];
            Vector at = cell_centre(band->mesh, cell);
            fail("the run blew up by t = %g: psi is not finite in cell %lld near (%g, %g, %g)", state_time(state),
                 (long long)band->mesh->cell_numbers[cell], at.x, at.y, at.z);
        }
    }
    return values;
}

void fields_give(State *state, const Band *band, const Batches *batches)
{
    state->band_count = band->count;
    state->band_cells = memcpy(NEW(int32_t, band->count), band->numbers, (size_t)band->count * sizeof(int32_t));
    state->phi = fetch_field(state, band, batches, PHI);
    state->psi = fetch_field(state, band, batches, PSI);
}
