#include "solver/method/limiter.h"

#include "base/chunks.h"
#include "state/bulk.h"

enum { MOST_ROUNDS = 6 };

/* Means are left alone while this near [0, 1], unless the limiter allows more. */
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

static double slack_of(const Scheme *scheme)
{
    return larger(LEAST_SLACK, scheme->overshoot);
}

bool means_need_limiting(const Scheme *scheme, double lowest, double highest)
{
    return scheme->limiter && lowest <= highest &&
           (is_out(lowest, slack_of(scheme)) || is_out(highest, slack_of(scheme)));
}

void limit_means(const Scheme *scheme, Band *band, Redistribution *redistribution, const Team *team)
{
    Limiting l = {.band = band, .redistribution = redistribution, .slack = slack_of(scheme)};
    for (int round = 0; round < MOST_ROUNDS; round++) {
        band_learn_remote_means(band);
        bool any_out = false;
        for (int chunk = for_chunks((size_t)band->count, LEAST_LIGHT_CELLS, send_excesses, &l); chunk-- > 0;)
            any_out |= l.any_out[chunk];
        if (round && !team_any(team, any_out))
            return;
        redistribution_deliver(redistribution);
    }
}
