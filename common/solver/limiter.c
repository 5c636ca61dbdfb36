/* In a round all cells act on the means that they had before it, so the result depends on no order. */
#include "solver/limiter.h"

enum { MOST_ROUNDS = 6 };

/* Means are left alone while this near [0, 1], unless the limiter allows more. */
static const double LEAST_SLACK = 1e-4;

typedef struct {
    const Band *band;
    const Flow *flow;
    const Mesh *mesh;
    double *means, slack;
    double (*gifts)[MOST_FACES]; /* by position: the mass that goes out through each face in this round */
    double *spills;              /* by position, over the reference cell's measure */
    double *through;
} Settling;

static bool is_out(double mean, double slack)
{
    return fabs(mean - 0.5) > 0.5 + slack;
}

/* Fills the neighbours that have room, and spreads what is left evenly, to be passed on in the next round. */
static void plan_gifts(const Settling *s, int position)
{
    int cell = s->band->cells[position];
    double bound = bulk_value(s->means[cell]), sign = 2 * bound - 1, own_volume = cell_volume(s->mesh, cell);
    double rooms[MOST_FACES] = {0}, volumes[MOST_FACES] = {0}, room = 0, volume = own_volume;
    for (int face = 0; face < cell_info(s->mesh, cell)->faces; face++) {
        int other = band_neighbour(s->band, position, face);
        if (other < 0 || flow_closed(s->flow, cell) >> face & 1 || s->band->positions[other] == RESTING)
            continue;
        volume += volumes[face] = cell_volume(s->mesh, other);
        room += rooms[face] = larger(0, sign * (bound - s->means[other])) * volumes[face];
    }
    double excess = sign * (s->means[cell] - bound) * own_volume, fitting = smaller(excess, room);
    for (int face = 0; face < MOST_FACES; face++)
        s->gifts[position][face] =
            sign * ((room > 0 ? fitting * rooms[face] / room : 0) + (excess - fitting) * volumes[face] / volume);
}

static void learn_remote_means(const Settling *s)
{
    const Band *band = s->band;
    double *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = s->means[band->cells[band->shared.items[k].position]];
    double *others = band_trade(band, own, 1);
    for (size_t k = 0; k < band->shared.count; k++)
        s->means[band_neighbour(band, band->shared.items[k].position, band->shared.items[k].face)] = others[k];
    release(own);
    release(others);
}

static double *remote_gifts(const Settling *s)
{
    const Band *band = s->band;
    double *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = s->gifts[band->shared.items[k].position][band->shared.items[k].face];
    double *others = band_trade(band, own, 1);
    release(own);
    return others;
}

static void take_gifts(const Settling *s, int position, const double *remote)
{
    const Band *band = s->band;
    int cell = band->cells[position];
    double gain = 0;
    for (int face = 0; face < cell_info(s->mesh, cell)->faces; face++) {
        size_t index = face_index(s->mesh, cell, face);
        int other = s->mesh->neighbours[index], beyond = other < 0 ? RESTING : band->positions[other];
        if (beyond == RESTING)
            continue;
        double taken = beyond == REMOTE ? remote[band_find_shared(band, position, face)]
                                        : s->gifts[beyond][s->mesh->links[index] & LINK_FACE];
        gain += taken - s->gifts[position][face];
        if (s->through)
            s->through[index] -= taken - s->gifts[position][face];
    }
    if (gain == 0)
        return;
    s->means[cell] += gain / cell_volume(s->mesh, cell);
    s->spills[position] += gain / cell_info(s->mesh, cell)->measure;
}

/* Marks the cells that a gift may reach. */
static void mark_receivers(const Band *band, int position, bool *touched)
{
    touched[position] = true;
    for (int face = 0; face < cell_info(&band->state->mesh, band->cells[position])->faces; face++) {
        int other = band_neighbour(band, position, face);
        if (other >= 0 && band->positions[other] >= 0)
            touched[band->positions[other]] = true;
    }
}

/* Returns whether any mean is still out. */
static bool settle_once(const Settling *s)
{
    const Band *band = s->band;
    bool *touched = NEW(bool, band->count), still_out = false;
    learn_remote_means(s);
    for (int position = 0; position < band->count; position++)
        if (is_out(s->means[band->cells[position]], s->slack)) {
            plan_gifts(s, position);
            mark_receivers(band, position, touched);
        }
    double *remote = remote_gifts(s);
    for (size_t k = 0; k < band->shared.count; k++)
        touched[band->shared.items[k].position] |= remote[k] != 0;
    for (int position = 0; position < band->count; position++)
        if (touched[position]) {
            take_gifts(s, position, remote);
            still_out |= is_out(s->means[band->cells[position]], s->slack);
        }
    for (int position = 0; position < band->count; position++)
        for (int face = 0; face < MOST_FACES && touched[position]; face++)
            s->gifts[position][face] = 0;
    release(remote);
    release(touched);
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
    Settling s = {.band = packs->band,
                  .flow = flow,
                  .mesh = &state->mesh,
                  .means = state->means,
                  .slack = slack,
                  .gifts = allocate((size_t)packs->band->count, sizeof *s.gifts),
                  .spills = NEW(double, packs->band->count)};
    s.through = through;
    for (int round = 0; round < MOST_ROUNDS && settle_once(&s); round++)
        ;
    packs_put(packs, (Rows){.array = TALLY, .first = TALLY_SPILL, .count = 1, .values = s.spills, .stride = 1});
    release(s.gifts);
    release(s.spills);
    tally_band(tally, passes, JOB_FINISH);
    tally_check_settled(tally, packs->band);
}
