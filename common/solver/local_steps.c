#include "solver/local_steps.h"

/* Less would gain little, since the mean then sets the rate. */
static const double LEAST_DETAIL_PACE = 0.1;
/* The rate of advection of a cell's mean alone, over RATE_CROSSING; test/unit/stability.c holds it to account. */
static const double MEAN_RADIUS = 2;

/* Takes over the paces. */
static void put_paces(const Passes *passes, int row, double *paces)
{
    packs_put(passes->links->packs, (Rows){.array = TALLY, .first = row, .count = 1, .values = paces, .stride = 1});
    release(paces);
}

/* Over the mean of its neighbours'. */
static double relative_measure(const Band *band, int position)
{
    const Mesh *mesh = &band->state->mesh;
    double sum = 0, count = 0;
    for (int face = 0; face < mesh->faces_per_cell; face++) {
        int neighbour = band_neighbour(band, position, face);
        if (neighbour >= 0)
            sum += mesh->measures[neighbour], count++;
    }
    return count ? mesh->measures[band->cells[position]] * count / sum : 1;
}

/* A slowed cell lags as a larger one would, which does no harm up to the size of its neighbours. */
static double least_advection(const Band *band, int position, double own, double crossing)
{
    double slowest = LEAST_DETAIL_PACE * own + (1 - LEAST_DETAIL_PACE) * MEAN_RADIUS * crossing;
    return smaller(own, larger(slowest, own * relative_measure(band, position)));
}

void find_binding_rates(Pace *pace, const Band *band, const Samples *samples)
{
    const State *state = pace->state;
    double *rates = pace->rates;
    samples_largest_rates(samples, rates);
    pace->stiffest_advection = rates[RATE_ADVECTION];
    double allowed = state->scheme.stiffness * regular_advection(state, rates[RATE_TRAVEL]);
    if (!takes_split_steps(&state->scheme) || state->scheme.stiffness == 0 || rates[RATE_ADVECTION] <= allowed)
        return;
    enum { BINDING, CROSSING_SHARE, FINDINGS };
    double most[FINDINGS] = {[BINDING] = allowed}, *crossings = samples_cell_rates(samples, RATE_CROSSING);
    double *advections = samples_cell_rates(samples, RATE_ADVECTION);
    for (int position = 0; position < band->count; position++) {
        double own = advections[position];
        if (own > most[BINDING])
            most[BINDING] = larger(most[BINDING], least_advection(band, position, own, crossings[position]));
        if (own > 0)
            most[CROSSING_SHARE] = larger(most[CROSSING_SHARE], crossings[position] / own);
    }
    release(advections);
    release(crossings);
    team_maximum(band->team, most, FINDINGS);
    /* The band's front loses a step at such a cell, and makes it up in the slower ones round it. */
    rates[RATE_ADVECTION] = most[BINDING];
    rates[RATE_CROSSING] = smaller(rates[RATE_CROSSING], most[CROSSING_SHARE] * most[BINDING]);
    rates[RATE_RENEWAL] = renewal_rate(state, rates[RATE_CROSSING], rates[RATE_TRAVEL]);
}

/* A cell's rate lies below the straight line from its mean's, at a pace of 0, to its own. */
bool pace_advection(const Passes *passes, const Pace *pace, const Samples *samples, double slack)
{
    double allowed = larger(1, slack) * pace->rates[RATE_ADVECTION];
    if (pace->stiffest_advection <= allowed)
        return false;
    double *paces = samples_cell_rates(samples, RATE_ADVECTION),
           *crossings = samples_cell_rates(samples, RATE_CROSSING);
    for (int position = 0; position < passes->links->packs->band->count; position++) {
        double own = paces[position], mean = MEAN_RADIUS * crossings[position];
        paces[position] = own <= allowed ? 1 : (allowed - mean) / (own - mean);
    }
    release(crossings);
    put_paces(passes, TALLY_DETAIL_PACE, paces);
    return true;
}

static double *relaxation_rates(const Band *band, const Pace *pace, const Samples *samples, double factor)
{
    double *rates = samples_cell_rates(samples, RATE_RELAXATION),
           *at_rest = samples_cell_rates(samples, RATE_DECAY_AT_REST);
    for (int position = 0; position < band->count; position++)
        rates[position] = factor * rates[position] + share_at_rest(pace) * at_rest[position];
    release(at_rest);
    return rates;
}

/* For each cell, the largest of its own value and its neighbours'. */
static double *largest_nearby(const Band *band, const double *values)
{
    double *largest = NEW(double, band->count), *sent = NEW(double, band->shared.count);
    for (int position = 0; position < band->count; position++) {
        largest[position] = values[position];
        for (int face = 0; face < band->state->mesh.faces_per_cell; face++) {
            int neighbour = band_neighbour(band, position, face),
                beyond = neighbour < 0 ? RESTING : band->positions[neighbour];
            largest[position] = larger(largest[position], values[beyond < 0 ? position : beyond]);
        }
    }
    for (size_t k = 0; k < band->shared.count; k++)
        sent[k] = values[band->shared.items[k].position];
    double *received = band_trade(band, sent, 1);
    for (size_t k = 0; k < band->shared.count; k++) {
        int position = band->shared.items[k].position;
        largest[position] = larger(largest[position], received[k]);
    }
    release(sent);
    release(received);
    return largest;
}

/* A cell's fluxes enter its neighbours, so it goes no faster than any of them may. */
bool pace_relaxation(const Passes *passes, const Pace *pace, const Samples *samples, double factor, double *rate)
{
    const Band *band = passes->links->packs->band;
    double stiffness = pace->state->scheme.stiffness;
    double allowed = stiffness * regular_relaxation(pace->state, &passes->physics, factor * pace->rates[RATE_TRAVEL],
                                                    factor * pace->rates[RATE_STRAIN]);
    *rate = relaxation_rate(pace, factor);
    if (stiffness == 0 || *rate <= allowed)
        return false;
    *rate = allowed;
    double *rates = relaxation_rates(band, pace, samples, factor), *paces = largest_nearby(band, rates);
    for (int position = 0; position < band->count; position++)
        paces[position] = paces[position] > allowed ? allowed / paces[position] : 1;
    release(rates);
    put_paces(passes, TALLY_FLUX_PACE, paces);
    return true;
}
