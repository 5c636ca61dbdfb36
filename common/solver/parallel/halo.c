#include "solver/parallel/halo.h"

enum { SELECTIONS = BOTH_SIDES + 1 };

/* The faces on which this rank is the left side, or the right, or all of them with both fields. */
typedef struct {
    size_t *starts;     /* each rank's first item in a message */
    size_t own, ghosts; /* where their first elements are listed: of this side, and of the copy of the other */
} Selection;

struct Halo {
    const Device *device;
    const Backend *backend;
    const Team *team;
    int face_rows;
    uint32_t first_ghost_row;
    Selection selections[SELECTIONS];
    Buffer elements;
    void *outgoing, *incoming;
    size_t message_bytes;
};

typedef LIST(int64_t) Elements;

/* Without `own`, lists the ghosts. */
static void list_elements(Halo *halo, const SharedFaces *faces, int side, const int64_t *own, size_t array_rows,
                          Elements *elements)
{
    size_t *starts = halo->selections[side].starts, first = elements->count;
    for (int rank = 0; rank < halo->team->size; rank++) {
        for (size_t k = faces->starts[rank]; k < faces->starts[rank + 1]; k++) {
            int64_t element =
                own ? own[k] : slot_element(halo->device, (int)k, halo->face_rows, (int)halo->first_ghost_row);
            if (side == BOTH_SIDES)
                for (Array field = PHI; field <= PSI; field++)
                    APPEND(*elements, half_flux_element(halo->device, array_rows, element, field));
            else if (faces->items[k].is_left == (side == LEFT_SIDE))
                APPEND(*elements, element);
        }
        starts[rank + 1] = elements->count - first;
    }
}

static void release_messages(Halo *halo)
{
    halo->backend->release_message(halo->outgoing, halo->team->takes_device_memory);
    halo->backend->release_message(halo->incoming, halo->team->takes_device_memory);
    halo->outgoing = halo->incoming = NULL;
}

static void reserve_messages(Halo *halo, size_t faces)
{
    const Backend *backend = halo->backend;
    size_t bytes = 2 * faces * (size_t)halo->face_rows * backend->real_size;
    if (halo->outgoing && bytes <= halo->message_bytes)
        return;
    release_messages(halo);
    halo->message_bytes = 2 * bytes;
    halo->outgoing = backend->allocate_message(halo->message_bytes, halo->team->takes_device_memory);
    halo->incoming = backend->allocate_message(halo->message_bytes, halo->team->takes_device_memory);
    if (!halo->outgoing || !halo->incoming)
        memory_exhausted((double)halo->message_bytes);
}

size_t halo_arrange(Halo *halo, const SharedFaces *faces, const int64_t *own, uint32_t first_ghost_row)
{
    size_t rows = first_ghost_row + (faces->count / (size_t)halo->device->lanes + 1) * (size_t)halo->face_rows;
    if (halo->team->size == 1)
        return rows;
    Elements elements = {0};
    halo->first_ghost_row = first_ghost_row;
    for (int side = 0; side < SELECTIONS; side++) {
        halo->selections[side].own = elements.count;
        list_elements(halo, faces, side, own, rows, &elements);
        halo->selections[side].ghosts = elements.count;
        list_elements(halo, faces, side, NULL, rows, &elements);
    }
    buffer_upload(halo->device, &halo->elements, elements.items, elements.count * sizeof(int64_t));
    release(elements.items);
    reserve_messages(halo, faces->count);
    return rows;
}

uint32_t halo_ghost_row(const Halo *halo, int shared_face, int *lane)
{
    *lane = slot_lane(halo->device, shared_face);
    return halo->first_ghost_row + (uint32_t)(slot_block(halo->device, shared_face) * halo->face_rows);
}

static const Selection *sending(const Halo *halo, int reader)
{
    return &halo->selections[reader == LEFT_SIDE ? RIGHT_SIDE : reader == RIGHT_SIDE ? LEFT_SIDE : BOTH_SIDES];
}

static Parcel parcel_of(const Halo *halo, void *array, const Selection *selection, bool outgoing)
{
    return (Parcel){.array = array,
                    .message = outgoing ? halo->outgoing : halo->incoming,
                    .first = (const int64_t *)halo->elements.memory + (outgoing ? selection->own : selection->ghosts),
                    .count = selection->starts[halo->team->size],
                    .rows = halo->face_rows};
}

static void send(const Halo *halo, int reader)
{
    const Team *team = halo->team;
    team->start_exchange(team, &(Exchange){.sent = sending(halo, reader)->starts,
                                           .received = halo->selections[reader].starts,
                                           .item_size = (size_t)halo->face_rows * halo->backend->real_size,
                                           .outgoing = halo->outgoing,
                                           .incoming = halo->incoming});
}

void halo_open(const Halo *halo)
{
    team_make_sure_of_all(halo->team);
}

void halo_start(Halo *halo, void *array, int reader)
{
    Parcel parcel = parcel_of(halo, array, sending(halo, reader), true);
    halo->backend->pack(&parcel);
    if (!halo->backend->await_packing)
        send(halo, reader);
}

/* A device has by now been given its inner cells, and works on them while the host waits. */
void halo_finish(Halo *halo, void *array, int reader)
{
    if (halo->backend->await_packing) {
        halo->backend->await_packing();
        send(halo, reader);
    }
    halo->team->finish_exchange(halo->team);
    Parcel parcel = parcel_of(halo, array, &halo->selections[reader], false);
    halo->backend->unpack(&parcel);
}

Halo *halo_create(const Device *device, const Team *team, int face_rows)
{
    Halo *halo = NEW(Halo, 1);
    *halo = (Halo){.device = device, .backend = device->backend, .team = team, .face_rows = face_rows};
    for (int side = 0; side < SELECTIONS; side++)
        halo->selections[side].starts = NEW(size_t, halo->team->size + 1);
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
