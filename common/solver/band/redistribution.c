#include "solver/band/redistribution.h"

#include <stdatomic.h>
#include <string.h>

#include "base/chunks.h"

struct Redistribution {
    Band *band;
    const Flow *flow;
    const Team *team;
    /* By position. The first two are all zero between rounds. */
    double (*outgoing)[MOST_FACES]; /* the mass through each face */
    atomic_bool *touched;           /* sends or may receive */
    double *gains;
    int capacity;
    FaceTotals through;
    const double *from_remote; /* by shared face, while a round is delivered */
};

Redistribution *redistribution_create(Band *band, const Flow *flow, const Team *team)
{
    Redistribution *r = NEW(Redistribution, 1);
    *r = (Redistribution){.band = band, .flow = flow, .team = team, .capacity = -1};
    return r;
}

static void release_arrays(Redistribution *r)
{
    release(r->outgoing);
    release(r->touched);
    release(r->gains);
}

void redistribution_free(Redistribution *r)
{
    release_arrays(r);
    release(r);
}

void redistribution_begin(Redistribution *r, FaceTotals through)
{
    int count = r->band->count;
    r->through = through;
    if (count > r->capacity) {
        release_arrays(r);
        r->capacity = count + count / 4;
        r->outgoing = allocate((size_t)r->capacity, sizeof *r->outgoing);
        r->touched = NEW(atomic_bool, r->capacity);
        r->gains = NEW(double, r->capacity);
    }
    memset(r->gains, 0, (size_t)count * sizeof *r->gains);
}

int redistribution_neighbour(const Redistribution *r, int position, int face)
{
    const Band *band = r->band;
    int other = band_neighbour(band, position, face);
    bool is_open = other >= 0 && !(flow_closed(r->flow, band->cells[position]) >> face & 1);
    return is_open && band->positions[other] != BULK ? other : -1;
}

static void set_touched(Redistribution *r, size_t position, bool touched)
{
    atomic_store_explicit(&r->touched[position], touched, memory_order_relaxed);
}

void redistribution_send(Redistribution *r, int position, int face, double mass)
{
    if (mass == 0)
        return;
    int beyond = r->band->positions[band_neighbour(r->band, position, face)];
    r->outgoing[position][face] = mass;
    set_touched(r, (size_t)position, true);
    if (beyond != REMOTE)
        set_touched(r, (size_t)beyond, true);
}

static double *trade_remote(const Redistribution *r)
{
    const SharedFaces *shared = &r->band->shared;
    double *own = NEW(double, shared->count);
    for (size_t k = 0; k < shared->count; k++)
        own[k] = r->outgoing[shared->items[k].position][shared->items[k].face];
    double *others = shared_faces_trade(shared, r->team, own, 1);
    release(own);
    return others;
}

static void receive_in_cell(Redistribution *r, int position)
{
    Band *band = r->band;
    const Mesh *mesh = band->mesh;
    int cell = band->cells[position];
    const KindInfo *info = cell_info(mesh, cell);
    double gain = 0;
    for (int face = 0; face < info->faces; face++) {
        size_t index = face_index(mesh, cell, face);
        int other = mesh->neighbours[index], beyond = other < 0 ? BULK : band->positions[other];
        if (beyond == BULK)
            continue;
        double taken = beyond == REMOTE ? r->from_remote[band_find_shared(band, position, face)]
                                        : r->outgoing[beyond][mesh->links[index] & LINK_FACE];
        gain += taken - r->outgoing[position][face];
        if (r->through.rows)
            r->through.rows[(size_t)position * r->through.stride + (size_t)face] -= taken - r->outgoing[position][face];
    }
    band_set_mean(band, position, band->means[cell] + gain / cell_volume(mesh, cell));
    r->gains[position] += gain / info->measure;
}

static void receive(void *context, Chunk chunk)
{
    Redistribution *r = context;
    for (size_t position = chunk.first; position < chunk.end; position++)
        if (r->touched[position])
            receive_in_cell(r, (int)position);
}

static void clear_round(void *context, Chunk chunk)
{
    Redistribution *r = context;
    for (size_t position = chunk.first; position < chunk.end; position++)
        if (r->touched[position]) {
            memset(r->outgoing[position], 0, sizeof *r->outgoing);
            set_touched(r, position, false);
        }
}

void redistribution_deliver(Redistribution *r)
{
    const Band *band = r->band;
    double *remote = trade_remote(r);
    for (size_t k = 0; k < band->shared.count; k++)
        if (remote[k] != 0)
            set_touched(r, (size_t)band->shared.items[k].position, true);
    r->from_remote = remote;
    for_chunks((size_t)band->count, LEAST_LIGHT_CELLS, receive, r);
    for_chunks((size_t)band->count, LEAST_LIGHT_CELLS, clear_round, r);
    release(remote);
}

const double *redistribution_gains(const Redistribution *r)
{
    return r->gains;
}
