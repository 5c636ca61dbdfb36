#include "solver/limiter.h"

#include "solver/gifts.h"

enum { MOST_ROUNDS = 6 };

/* Means are left alone while this near [0, 1], unless the limiter allows more. */
static const double LEAST_SLACK = 1e-4;

static bool is_out(double mean, double slack)
{
    return fabs(mean - 0.5) > 0.5 + slack;
}

/* Fills the neighbours that have room, and spreads what is left evenly, to be passed on in the next round. */
static void give_excess(const Gifts *gifts, int position)
{
    const Mesh *mesh = &gifts->band->state->mesh;
    const double *means = gifts->band->state->means;
    int cell = gifts->band->cells[position], faces = cell_info(mesh, cell)->faces;
    double bound = bulk_value(means[cell]), sign = 2 * bound - 1, own_volume = cell_volume(mesh, cell);
    double rooms[MOST_FACES] = {0}, volumes[MOST_FACES] = {0}, room = 0, volume = own_volume;
    for (int face = 0; face < faces; face++) {
        int other = gifts_neighbour(gifts, position, face);
        if (other < 0)
            continue;
        volume += volumes[face] = cell_volume(mesh, other);
        room += rooms[face] = larger(0, sign * (bound - means[other])) * volumes[face];
    }
    double excess = sign * (means[cell] - bound) * own_volume, fitting = smaller(excess, room);
    for (int face = 0; face < faces; face++) {
        double fitted = room > 0 ? fitting * rooms[face] / room : 0;
        gifts_give(gifts, position, face, sign * (fitted + (excess - fitting) * volumes[face] / volume));
    }
}

static void learn_remote_means(const Band *band)
{
    double *means = band->state->means, *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = means[band->cells[band->shared.items[k].position]];
    double *others = band_trade(band, own, 1);
    for (size_t k = 0; k < band->shared.count; k++)
        means[band_neighbour(band, band->shared.items[k].position, band->shared.items[k].face)] = others[k];
    release(own);
    release(others);
}

/* Returns whether any mean is still out. */
static bool settle_once(const Gifts *gifts, double slack)
{
    const Band *band = gifts->band;
    const double *means = band->state->means;
    learn_remote_means(band);
    for (int position = 0; position < band->count; position++)
        if (is_out(means[band->cells[position]], slack))
            give_excess(gifts, position);
    gifts_deliver(gifts);
    bool still_out = false;
    for (int position = 0; position < band->count; position++)
        still_out |= is_out(means[band->cells[position]], slack);
    return team_any(band->team, still_out);
}

void settle_means(Tally *tally, const Passes *passes, const Flow *flow, double *through)
{
    Packs *packs = passes->links->packs;
    const State *state = packs->band->state;
    double slack = larger(LEAST_SLACK, state->scheme.overshoot);
    if (!state->scheme.limiter || !(is_out(tally->lowest_mean, slack) || is_out(tally->highest_mean, slack)) ||
        !packs->band->points)
        return;
    Gifts gifts = gifts_create(packs->band, flow, through);
    for (int round = 0; round < MOST_ROUNDS && settle_once(&gifts, slack); round++)
        ;
    gifts_finish(&gifts, packs);
    tally_band(tally, passes, JOB_FINISH, tally->heading);
    tally_check_settled(tally, packs->band);
}
