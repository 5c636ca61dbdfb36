#include "solver/halo.h"

#include <stdlib.h>
#include <string.h>

/* Both ranks list their common faces in the order of the trailing side's index. */
typedef struct {
    size_t trailing_face;
    int rank;
    int64_t first_element;
} SharedFace;

typedef struct {
    LIST(SharedFace) faces;
    size_t *starts;           /* each rank's first value in a message */
    LIST(int64_t) own, ghost; /* first elements of this side's rows, and of the copy of the other's */
} HaloSide;

struct Halo {
    const Device *device;
    const Band *band;
    int face_rows;
    uint32_t first_ghost_row;
    HaloSide sides[2]; /* the faces on which this rank leads, and trails */
    LIST(double) outgoing, incoming;
};

static int side_of(const Halo *halo, size_t face)
{
    return halo->band->state->mesh.links[face] & LINK_LEADS ? LEADS : TRAILS;
}

static int other_side(int side)
{
    return side == LEADS ? TRAILS : LEADS;
}

static SharedFace shared_face(const Halo *halo, size_t face)
{
    const Mesh *mesh = &halo->band->state->mesh;
    int neighbour = mesh->neighbours[face];
    return (SharedFace){
        .trailing_face =
            side_of(halo, face) == TRAILS ? face : face_index(mesh, neighbour, mesh->links[face] & LINK_FACE),
        .rank = band_rank_of(halo->band, halo->band->positions[neighbour]),
    };
}

static int compare_shared(const void *a, const void *b)
{
    const SharedFace *one = a, *other = b;
    if (one->rank != other->rank)
        return one->rank - other->rank;
    return (one->trailing_face > other->trailing_face) - (one->trailing_face < other->trailing_face);
}

void halo_clear(Halo *halo)
{
    halo->sides[LEADS].faces.count = halo->sides[TRAILS].faces.count = 0;
}

void halo_add(Halo *halo, size_t face, int64_t first_element)
{
    SharedFace shared = shared_face(halo, face);
    shared.first_element = first_element;
    APPEND(halo->sides[side_of(halo, face)].faces, shared);
}

static void arrange_side(const Halo *halo, HaloSide *side)
{
    size_t ranks = (size_t)halo->band->team->size;
    if (side->faces.count)
        qsort(side->faces.items, side->faces.count, sizeof(SharedFace), compare_shared);
    memset(side->starts, 0, (ranks + 1) * sizeof(size_t));
    side->own.count = side->ghost.count = 0;
    for (size_t k = 0; k < side->faces.count; k++) {
        side->starts[side->faces.items[k].rank + 1] += (size_t)halo->face_rows;
        APPEND(side->own, side->faces.items[k].first_element);
        APPEND(side->ghost, slot_element(halo->device, (int)k, halo->face_rows, (int)halo->first_ghost_row));
    }
    for (size_t rank = 0; rank < ranks; rank++)
        side->starts[rank + 1] += side->starts[rank];
}

size_t halo_arrange(Halo *halo, uint32_t first_ghost_row)
{
    size_t most_faces = 0;
    halo->first_ghost_row = first_ghost_row;
    for (HaloSide *side = halo->sides; side < halo->sides + LENGTH(halo->sides); side++) {
        arrange_side(halo, side);
        most_faces = side->faces.count > most_faces ? side->faces.count : most_faces;
    }
    RESERVE(halo->outgoing, most_faces * (size_t)halo->face_rows);
    RESERVE(halo->incoming, most_faces * (size_t)halo->face_rows);
    return (most_faces / (size_t)halo->device->lanes + 1) * (size_t)halo->face_rows;
}

uint32_t halo_ghost_row(const Halo *halo, size_t face, int *lane)
{
    const HaloSide *side = &halo->sides[side_of(halo, face)];
    SharedFace key = shared_face(halo, face);
    const SharedFace *found = bsearch(&key, side->faces.items, side->faces.count, sizeof key, compare_shared);
    int slot = (int)(found - side->faces.items);
    *lane = slot_lane(halo->device, slot);
    return halo->first_ghost_row + (uint32_t)(slot_block(halo->device, slot) * halo->face_rows);
}

void halo_start(Halo *halo, const void *array, int sender)
{
    const HaloSide *sending = &halo->sides[sender], *receiving = &halo->sides[other_side(sender)];
    halo->device->backend->get(array, sending->own.items, sending->faces.count, halo->face_rows, halo->outgoing.items);
    halo->band->team->start_exchange(&(Exchange){.sent = sending->starts,
                                                 .received = receiving->starts,
                                                 .outgoing = halo->outgoing.items,
                                                 .incoming = halo->incoming.items});
}

void halo_finish(Halo *halo, void *array, int sender)
{
    const HaloSide *receiving = &halo->sides[other_side(sender)];
    halo->band->team->finish_exchange();
    halo->device->backend->put(array, receiving->ghost.items, receiving->faces.count, halo->face_rows,
                               halo->incoming.items);
}

Halo *halo_create(const Device *device, const Band *band, int face_rows)
{
    Halo *halo = NEW(Halo, 1);
    *halo = (Halo){.device = device, .band = band, .face_rows = face_rows};
    for (int side = LEADS; side <= TRAILS; side++)
        halo->sides[side].starts = NEW(size_t, band->team->size + 1);
    return halo;
}

void halo_free(Halo *halo)
{
    for (HaloSide *side = halo->sides; side < halo->sides + LENGTH(halo->sides); side++) {
        release(side->faces.items);
        release(side->starts);
        release(side->own.items);
        release(side->ghost.items);
    }
    release(halo->outgoing.items);
    release(halo->incoming.items);
    release(halo);
}
