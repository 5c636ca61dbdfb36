#include "solver/gifts.h"

#include <string.h>

Gifts gifts_create(const Band *band, const Flow *flow, double *through)
{
    Gifts gifts = {.band = band,
                   .flow = flow,
                   .outgoing = allocate((size_t)band->count, sizeof *gifts.outgoing),
                   .touched = NEW(bool, band->count),
                   .spills = NEW(double, band->count)};
    gifts.through = through;
    return gifts;
}

int gifts_neighbour(const Gifts *gifts, int position, int face)
{
    const Band *band = gifts->band;
    int other = band_neighbour(band, position, face);
    bool is_open = other >= 0 && !(flow_closed(gifts->flow, band->cells[position]) >> face & 1);
    return is_open && band->positions[other] != RESTING ? other : -1;
}

void gifts_give(const Gifts *gifts, int position, int face, double mass)
{
    if (mass == 0)
        return;
    int beyond = gifts->band->positions[band_neighbour(gifts->band, position, face)];
    gifts->outgoing[position][face] = mass;
    gifts->touched[position] = true;
    if (beyond != REMOTE)
        gifts->touched[beyond] = true;
}

static double *remote_gifts(const Gifts *gifts)
{
    const Band *band = gifts->band;
    double *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = gifts->outgoing[band->shared.items[k].position][band->shared.items[k].face];
    double *others = band_trade(band, own, 1);
    release(own);
    return others;
}

static void take_gifts(const Gifts *gifts, int position, const double *remote)
{
    const Band *band = gifts->band;
    const Mesh *mesh = &band->state->mesh;
    int cell = band->cells[position];
    const KindInfo *info = cell_info(mesh, cell);
    double gain = 0;
    for (int face = 0; face < info->faces; face++) {
        size_t index = face_index(mesh, cell, face);
        int other = mesh->neighbours[index], beyond = other < 0 ? RESTING : band->positions[other];
        if (beyond == RESTING)
            continue;
        double taken = beyond == REMOTE ? remote[band_find_shared(band, position, face)]
                                        : gifts->outgoing[beyond][mesh->links[index] & LINK_FACE];
        gain += taken - gifts->outgoing[position][face];
        if (gifts->through)
            gifts->through[index] -= taken - gifts->outgoing[position][face];
    }
    band->state->means[cell] += gain / cell_volume(mesh, cell);
    gifts->spills[position] += gain / info->measure;
}

void gifts_deliver(const Gifts *gifts)
{
    const Band *band = gifts->band;
    double *remote = remote_gifts(gifts);
    for (size_t k = 0; k < band->shared.count; k++)
        gifts->touched[band->shared.items[k].position] |= remote[k] != 0;
    int32_t *touched = NEW(int32_t, band->count + 1), count = 0;
    for (int position = 0; position < band->count; position++) {
        touched[count] = position;
        count += gifts->touched[position];
    }
    for (int k = 0; k < count; k++)
        take_gifts(gifts, touched[k], remote);
    for (int k = 0; k < count; k++) {
        memset(gifts->outgoing[touched[k]], 0, sizeof *gifts->outgoing);
        gifts->touched[touched[k]] = false;
    }
    release(touched);
    release(remote);
}

void gifts_finish(Gifts *gifts, Packs *packs)
{
    packs_put(packs, (Rows){.array = TALLY, .first = TALLY_SPILL, .count = 1, .values = gifts->spills, .stride = 1});
    release(gifts->outgoing);
    release(gifts->touched);
    release(gifts->spills);
}
