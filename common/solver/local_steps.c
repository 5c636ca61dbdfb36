#include "solver/local_steps.h"

/* A cell's fluxes enter its neighbours, so it goes no faster than any of them may. */
static double *largest_nearby(const Band *band, const double *rates)
{
    double *largest = NEW(double, band->count), *own = NEW(double, band->shared.count);
    for (int position = 0; position < band->count; position++) {
        largest[position] = rates[position];
        for (int face = 0; face < band->state->mesh.faces_per_cell; face++) {
            int neighbour = band_neighbour(band, position, face);
            int beyond = neighbour < 0 ? RESTING : band->positions[neighbour];
            largest[position] = larger(largest[position], rates[beyond < 0 ? position : beyond]);
        }
    }
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = rates[band->shared.items[k].position];
    double *others = band_trade(band, own, 1);
    for (size_t k = 0; k < band->shared.count; k++) {
        int position = band->shared.items[k].position;
        largest[position] = larger(largest[position], others[k]);
    }
    release(own);
    release(others);
    return largest;
}

LocalSteps plan_local_steps(const Passes *passes, const Pace *pace, const Samples *samples, double factor, double dt)
{
    Packs *packs = passes->links->packs;
    const State *state = pace->state;
    double stiffness = state->scheme.stiffness, needed = dt * relaxation_rate(pace, factor);
    double speed = factor * pace->rates[RATE_TRAVEL] * state->size, strain = factor * pace->rates[RATE_STRAIN];
    double allowed = stiffness * dt * regular_relaxation(state, &passes->physics, speed, strain);
    if (stiffness == 0 || needed <= allowed)
        return (LocalSteps){.reach = needed};
    double *rates = samples_relaxation_rates(samples, factor, share_at_rest(pace));
    double *paces = largest_nearby(packs->band, rates);
    for (int position = 0; position < packs->band->count; position++)
        paces[position] = allowed / larger(allowed, dt * paces[position]);
    packs_put(packs, (Rows){.array = TALLY, .first = TALLY_PACE, .count = 1, .values = paces, .stride = 1});
    release(rates);
    release(paces);
    return (LocalSteps){.reach = allowed, .is_paced = true};
}
