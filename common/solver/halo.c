#include "solver/halo.h"

enum { SELECTIONS = BOTH_SIDES + 1 };

/* The faces on which this rank leads, or trails, or all of them with both fields. */
typedef struct {
    size_t *starts;     /* each rank's first item in a message */
    size_t own, ghosts; /* where their first elements are listed: of this side, and of the copy of the other */
} Selection;

struct Halo {
    const Device *device;
    const Band *band;
    int face_rows;
    uint32_t first_ghost_row;
    Selection selections[SELECTIONS];
    Buffer elements;
    void *outgoing, *incoming;
    size_t message_bytes;
};

typedef LIST(int64_t) Elements;

static bool is_selected(const Band *band, const SharedFace *shared, int side)
{
    const Mesh *mesh = &band->state->mesh;
    bool leads = mesh->links[face_index(mesh, band->cells[shared->position], shared->face)] & LINK_LEADS;
    return leads == (side == LEADS);
}

/* Without `own`, lists the ghosts. */
static void list_elements(Halo *halo, int side, const int64_t *own, size_t array_rows, Elements *elements)
{
    const Band *band = halo->band;
    size_t *starts = halo->selections[side].starts, first = elements->count;
    for (int rank = 0; rank < band->team->size; rank++) {
        for (size_t k = band->shared_starts[rank]; k < band->shared_starts[rank + 1]; k++) {
            int64_t element =
                own ? own[k] : slot_element(halo->device, (int)k, halo->face_rows, (int)halo->first_ghost_row);
            if (side == BOTH_SIDES)
                for (Array field = PHI; field <= PSI; field++)
                    APPEND(*elements, share_element(halo->device, array_rows, element, field));
            else if (is_selected(band, &band->shared.items[k], side))
                APPEND(*elements, element);
        }
        starts[rank + 1] = elements->count - first;
    }
}

static void release_messages(Halo *halo)
{
    halo->device->backend->release_message(halo->outgoing, halo->band->team->takes_device_memory);
    halo->device->backend->release_message(halo->incoming, halo->band->team->takes_device_memory);
    halo->outgoing = halo->incoming = NULL;
}

static void reserve_messages(Halo *halo)
{
    const Backend *backend = halo->device->backend;
    size_t bytes = 2 * halo->band->shared.count * (size_t)halo->face_rows * backend->real_size;
    if (halo->outgoing && bytes <= halo->message_bytes)
        return;
    release_messages(halo);
    halo->message_bytes = 2 * bytes;
    halo->outgoing = backend->allocate_message(halo->message_bytes, halo->band->team->takes_device_memory);
    halo->incoming = backend->allocate_message(halo->message_bytes, halo->band->team->takes_device_memory);
    if (!halo->outgoing || !halo->incoming)
        memory_exhausted((double)halo->message_bytes);
}

size_t halo_arrange(Halo *halo, const int64_t *own, uint32_t first_ghost_row)
{
    size_t rows =
        first_ghost_row + (halo->band->shared.count / (size_t)halo->device->lanes + 1) * (size_t)halo->face_rows;
    if (halo->band->team->size == 1)
        return rows;
    Elements elements = {0};
    halo->first_ghost_row = first_ghost_row;
    for (int side = 0; side < SELECTIONS; side++) {
        halo->selections[side].own = elements.count;
        list_elements(halo, side, own, rows, &elements);
        halo->selections[side].ghosts = elements.count;
        list_elements(halo, side, NULL, rows, &elements);
    }
    buffer_upload(halo->device, &halo->elements, elements.items, elements.count * sizeof(int64_t));
    release(elements.items);
    reserve_messages(halo);
    return rows;
}

uint32_t halo_ghost_row(const Halo *halo, int shared_face, int *lane)
{
    *lane = slot_lane(halo->device, shared_face);
    return halo->first_ghost_row + (uint32_t)(slot_block(halo->device, shared_face) * halo->face_rows);
}

static const Selection *receiving(const Halo *halo, int sender)
{
    return &halo->selections[sender == LEADS ? TRAILS : sender == TRAILS ? LEADS : BOTH_SIDES];
}

static Parcel parcel_of(const Halo *halo, void *array, const Selection *selection, bool outgoing)
{
    return (Parcel){.array = array,
                    .message = outgoing ? halo->outgoing : halo->incoming,
                    .first = (const int64_t *)halo->elements.memory + (outgoing ? selection->own : selection->ghosts),
                    .count = selection->starts[halo->band->team->size],
                    .rows = halo->face_rows};
}

static void send(const Halo *halo, int sender)
{
    const Team *team = halo->band->team;
    team->start_exchange(team, &(Exchange){.sent = halo->selections[sender].starts,
                                           .received = receiving(halo, sender)->starts,
                                           .item_size = (size_t)halo->face_rows * halo->device->backend->real_size,
                                           .outgoing = halo->outgoing,
                                           .incoming = halo->incoming});
}

void halo_start(Halo *halo, void *array, int sender)
{
    Parcel parcel = parcel_of(halo, array, &halo->selections[sender], true);
    halo->device->backend->pack(&parcel);
    if (!halo->device->backend->await_packing)
        send(halo, sender);
}

/* A device has by now been given its inner cells, and works on them while the host waits. */
void halo_finish(Halo *halo, void *array, int sender)
{
    if (halo->device->backend->await_packing) {
        halo->device->backend->await_packing();
        send(halo, sender);
    }
    halo->band->team->finish_exchange(halo->band->team);
    Parcel parcel = parcel_of(halo, array, receiving(halo, sender), false);
    halo->device->backend->unpack(&parcel);
}

Halo *halo_create(const Device *device, const Band *band, int face_rows)
{
    Halo *halo = NEW(Halo, 1);
    *halo = (Halo){.device = device, .band = band, .face_rows = face_rows};
    for (int side = 0; side < SELECTIONS; side++)
        halo->selections[side].starts = NEW(size_t, band->team->size + 1);
    return halo;
}

void halo_free(Halo *halo)
{
    for (int side = 0; side < SELECTIONS; side++)
        release(halo->selections[side].starts);
    buffer_free(halo->device, &halo->elements);
    release_messages(halo);
    release(halo);
}
