#include "solver/method/limiter.h"

#include "base/chunks.h"
#include "state/bulk.h"

enum { USUAL_ROUNDS = 6, STRICT_ROUNDS = 100 };

static const double LEAST_SLACK = 1e-4;

static bool is_out(double mean, double slack)
{
    return fabs(mean - 0.5) > 0.5 + slack;
}

/* Fills the neighbours that have room, and spreads what is left evenly, to be passed on in the next round. */
static void send_excess(const Band *band, Redistribution *redistribution, int position)
{
    const Mesh *mesh = band->mesh;
    const double *means = band->means;
    int cell = band->cells[position], faces = cell_info(mesh, cell)->faces;
    double bound = bulk_value(means[cell]), sign = 2 * bound - 1, own_volume = cell_volume(mesh, cell);
    double rooms[MOST_FACES] = {0}, volumes[MOST_FACES] = {0}, room = 0, volume = own_volume;
    for (int face = 0; face < faces; face++) {
        int other = redistribution_neighbour(redistribution, position, face);
        if (other < 0)
            continue;
        volume += volumes[face] = cell_volume(mesh, other);
        room += rooms[face] = larger(0, sign * (bound - means[other])) * volumes[face];
    }
    double excess = sign * (means[cell] - bound) * own_volume, fitting = smaller(excess, room);
    for (int face = 0; face < faces; face++) {
        double fitted = room > 0 ? fitting * rooms[face] / room : 0;
        redistribution_send(redistribution, position, face,
                            sign * (fitted + (excess - fitting) * volumes[face] / volume));
    }
}

typedef struct {
    const Band *band;
    Redistribution *redistribution;
    double slack;
    bool any_out[MOST_CHUNKS];
} Limiting;

static void send_excesses(void *context, Chunk chunk)
{
    Limiting *l = context;
    const Band *band = l->band;
    l->any_out[chunk.index] = false;
    for (size_t position = chunk.first; position < chunk.end; position++)
        if (is_out(band->means[band->cells[position]], l->slack)) {
            send_excess(band, l->redistribution, (int)position);
            l->any_out[chunk.index] = true;
        }
}

MeanBounds mean_bounds(const Scheme *scheme, bool is_strict)
{
    if (!scheme->limiter)
        return (MeanBounds){INFINITY, 0};
    if (is_strict)
        return (MeanBounds){scheme->single ? 1e-6 : 5e-10, STRICT_ROUNDS};
    return (MeanBounds){larger(LEAST_SLACK, scheme->overshoot), USUAL_ROUNDS};
}

bool means_need_limiting(MeanBounds bounds, double lowest, double highest)
{
    return lowest <= highest && (is_out(lowest, bounds.slack) || is_out(highest, bounds.slack));
}

void limit_means(MeanBounds bounds, Band *band, Redistribution *redistribution, const Team *team)
{
    Limiting l = {.band = band, .redistribution = redistribution, .slack = bounds.slack};
    for (int round = 0; round < bounds.rounds; round++) {
        band_learn_remote_means(band);
        bool any_out = false;
        for (int chunk = for_chunks((size_t)band->count, LEAST_LIGHT_CELLS, send_excesses, &l); chunk-- > 0;)
            any_out |= l.any_out[chunk];
        if (round && !team_any(team, any_out))
            return;
        redistribution_deliver(redistribution);
    }
}
