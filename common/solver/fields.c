#include "solver/fields.h"

static const double LARGEST_VALUE = 1e30;

void fields_trace(const Passes *passes)
{
    run_job(passes, JOB_TRACE, PHI);
    run_job(passes, JOB_TRACE, PSI);
}

void fields_drop(State *state)
{
    release(state->phi);
    release(state->psi);
    state->phi = state->psi = NULL;
}

void fields_take(const Passes *passes)
{
    Packs *packs = passes->links->packs;
    State *state = packs->band->state;
    packs_put(packs, (Rows){.array = PHI, .values = state->phi, .stride = state->points_per_cell});
    packs_put(packs, (Rows){.array = PSI, .values = state->psi, .stride = state->points_per_cell});
    fields_trace(passes);
    fields_drop(state);
}

/* Whether a lane's zero is signed can depend on its block's other lanes; adding zero removes the sign. */
static double *fetch_field(Packs *packs, Array array)
{
    const State *state = packs->band->state;
    size_t stride = (size_t)state->points_per_cell, count = (size_t)state->held_count * stride;
    double *values = NEW(double, count);
    packs_get(packs, (Rows){.array = array, .values = values, .stride = (int)stride});
    for (size_t i = 0; i < count; i++) {
        values[i] += 0.0;
        if (!(fabs(values[i]) < LARGEST_VALUE)) {
            int cell = state->band_cells[(size_t)state->held_first + i / stride];
            Vector at = cell_centre(&state->mesh, cell);
            fail("the run blew up by t = %g: psi is not finite in cell %lld near (%g, %g, %g)", state->clock.time,
                 (long long)state->mesh.cell_numbers[cell], at.x, at.y, at.z);
        }
    }
    return values;
}

void fields_give(Packs *packs)
{
    packs->band->state->phi = fetch_field(packs, PHI);
    packs->band->state->psi = fetch_field(packs, PSI);
}
