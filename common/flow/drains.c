#include "flow/drains.h"

#include <stdlib.h>

#include "base/lists.h"

/* A label is the number of the cell where a way ends, plus one, or zero for the boundary; and below that its length. */
typedef int64_t Label;
enum { LENGTH_BITS = 32 };

typedef struct {
    Label label;
    int cell;
} Offer;

typedef LIST(Offer) Offers;

typedef struct {
    const MeshShare *share;
    const uint8_t *open;
    Label *labels;
} Search;

static int compare_offers(const void *one, const void *other)
{
    const Offer *a = one, *b = other;
    return (a->label > b->label) - (a->label < b->label);
}

static Label label_beyond(const Search *s, int cell, int face)
{
    int other = s->share->mesh->neighbours[face_index(s->share->mesh, cell, face)];
    return other < 0 ? 0 : s->labels[other];
}

static void take_if_better(const Search *s, Offer offer, Offers *queue)
{
    if (offer.label < s->labels[offer.cell]) {
        s->labels[offer.cell] = offer.label;
        APPEND(*queue, offer);
    }
}

/* Breadth first, from offers that ascend. */
static void spread(const Search *s, const Offers *offers)
{
    const Mesh *mesh = s->share->mesh;
    Offers queue = {0};
    for (size_t next = 0, offered = 0; next < queue.count || offered < offers->count;) {
        if (offered < offers->count &&
            (next == queue.count || offers->items[offered].label <= queue.items[next].label + 1)) {
            take_if_better(s, offers->items[offered++], &queue);
            continue;
        }
        Offer from = queue.items[next++];
        for (unsigned rest = s->open[from.cell]; rest; rest &= rest - 1) {
            int other = mesh->neighbours[face_index(mesh, from.cell, __builtin_ctz(rest))];
            if (other >= 0 && share_owns(s->share, other))
                take_if_better(s, (Offer){from.label + 1, other}, &queue);
        }
    }
    release(queue.items);
}

/* From the boundary, and from other ranks' cells. */
static void list_better_offers(const Search *s, Offers *offers)
{
    offers->count = 0;
    FOR_OWN_CELLS (cell, s->share)
        for (unsigned rest = s->open[cell]; rest; rest &= rest - 1) {
            Label beyond = label_beyond(s, cell, __builtin_ctz(rest));
            if (beyond < s->labels[cell] - 1)
                APPEND(*offers, (Offer){beyond + 1, cell});
        }
    if (offers->count)
        qsort(offers->items, offers->count, sizeof *offers->items, compare_offers);
}

static void find_labels(const Search *s)
{
    const MeshShare *share = s->share;
    Offers offers = {0};
    for (int cell = 0; cell < share->mesh->cell_count; cell++)
        s->labels[cell] = INT64_MAX;
    list_better_offers(s, &offers);
    FOR_OWN_CELLS (cell, share)
        APPEND(offers, (Offer){(Label)(share_number(share, cell) + 1) << LENGTH_BITS, cell});
    do {
        spread(s, &offers);
        share_refresh(share, s->labels, sizeof *s->labels);
        list_better_offers(s, &offers);
    } while (team_any(share->team, offers.count));
    release(offers.items);
}

static Indices farthest_first(const Search *s)
{
    LIST(Membership) members = {0};
    int32_t longest = 0;
    FOR_OWN_CELLS (cell, s->share) {
        APPEND(members, (Membership){(int32_t)(s->labels[cell] & INT32_MAX), cell});
        longest = (int32_t)larger(longest, members.items[members.count - 1].list);
    }
    FOR_EACH (member, members)
        member->list = longest - member->list;
    Lists by_length = lists_of((size_t)longest + 1, members.items, members.count);
    release(by_length.starts);
    return (Indices){by_length.items, members.count, members.count};
}

Drains drains_create(const MeshShare *share, const uint8_t *open)
{
    const Mesh *mesh = share->mesh;
    Search s = {share, open, NEW(Label, mesh->cell_count)};
    find_labels(&s);
    Drains d = {share, NEW(int8_t, mesh->cell_count), NEW(uint8_t, mesh->cell_count), farthest_first(&s)};
    FOR_OWN_CELLS (cell, share) {
        d.faces[cell] = SINK;
        for (unsigned rest = open[cell]; rest && d.faces[cell] == SINK; rest &= rest - 1)
            if (label_beyond(&s, cell, __builtin_ctz(rest)) == s.labels[cell] - 1)
                d.faces[cell] = (int8_t)__builtin_ctz(rest);
    }
    share_refresh(share, d.faces, sizeof *d.faces);
    FOR_OWN_CELLS (cell, share)
        for (unsigned rest = open[cell]; rest; rest &= rest - 1) {
            size_t index = face_index(mesh, cell, __builtin_ctz(rest));
            if (mesh->neighbours[index] >= 0 && d.faces[mesh->neighbours[index]] == (mesh->links[index] & LINK_FACE))
                d.feeders[cell] |= (uint8_t)(rest & -rest);
        }
    release(s.labels);
    return d;
}

void drains_free(Drains *d)
{
    release(d->faces);
    release(d->feeders);
    release(d->order.items);
}

/* Returns whether any load has changed. */
static bool sum_loads(const Drains *d, const double *excesses, double *loads)
{
    const Mesh *mesh = d->share->mesh;
    bool has_changed = false;
    FOR_EACH (cell, d->order) {
        double load = excesses[*cell];
        for (unsigned rest = d->feeders[*cell]; rest; rest &= rest - 1)
            load += loads[mesh->neighbours[face_index(mesh, *cell, __builtin_ctz(rest))]];
        has_changed |= load != loads[*cell];
        loads[*cell] = load;
    }
    return has_changed;
}

/* Each round takes the loads over one more border between ranks. */
void drains_carry(const Drains *d, const double *excesses, double *fluxes)
{
    const MeshShare *share = d->share;
    const Mesh *mesh = share->mesh;
    double *loads = NEW(double, mesh->cell_count);
    while (team_any(share->team, sum_loads(d, excesses, loads) && share->team->size > 1))
        share_refresh(share, loads, sizeof *loads);
    FOR_OWN_CELLS (cell, share) {
        if (d->faces[cell] != SINK)
            fluxes[face_index(mesh, cell, d->faces[cell])] += loads[cell];
        for (unsigned rest = d->feeders[cell]; rest; rest &= rest - 1) {
            size_t index = face_index(mesh, cell, __builtin_ctz(rest));
            fluxes[index] -= loads[mesh->neighbours[index]];
        }
    }
    release(loads);
}
