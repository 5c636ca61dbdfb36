#include "solver/storage/batches.h"

#include <omp.h>

#include "base/chunks.h"

enum { LEAST_COPIED_VALUES = 1024 };

static void reserve_rows(const Device *device, Batch *batch, Array array, int rows)
{
    buffer_reserve_rows(device, &batch->arrays[array], (size_t)batch->group.blocks * (size_t)rows);
    batch->group.array[array] = batch->arrays[array].memory;
}

void batches_reserve(Batches *batches, Array array)
{
    FOR_USED_BATCHES (batch, batches)
        reserve_rows(batches->device, batch, array, array_rows(batch->group.layout, array));
}

void batches_reserve_scratch(Batches *batches)
{
    const Device *device = batches->device;
    FOR_USED_BATCHES (batch, batches)
        if (device->backend->needs_scratch && device->backend->needs_scratch(batch->group.layout))
            reserve_rows(device, batch, SCRATCH, array_rows(batch->group.layout, SCRATCH));
}

static void repack(const Device *device, const Group *group, Array to, Array from, const int32_t *origins)
{
    double start = omp_get_wtime();
    device->backend->repack(group->array[to], group->array[from], origins, group->blocks,
                            array_rows(group->layout, from));
    count_as_parallel(start);
}

void batches_move(Batches *batches, Array array, Array spare)
{
    FOR_USED_BATCHES (batch, batches) {
        Group *group = &batch->group;
        reserve_rows(batches->device, batch, spare, array_rows(group->layout, array));
        repack(batches->device, group, spare, array, batch->origins.items);
        Buffer old = batch->arrays[array];
        batch->arrays[array] = batch->arrays[spare];
        batch->arrays[spare] = old;
        group->array[array] = batch->arrays[array].memory;
    }
}

/* Repacking from nothing also clears the lanes that hold no cell. */
void batches_clear(Batches *batches, Array array)
{
    batches_reserve(batches, array);
    FOR_USED_BATCHES (batch, batches) {
        int32_t *origins = NEW(int32_t, batch->origins.count);
        for (size_t slot = 0; slot < batch->origins.count; slot++)
            origins[slot] = NO_SLOT;
        repack(batches->device, &batch->group, array, array, origins);
        release(origins);
    }
}

Mapping batch_mapping(const Batch *batch, Array array, const int32_t *slots, size_t count)
{
    int rows = array_rows(batch->group.layout, array);
    return (Mapping){
        .array = batch->group.array[array], .block_rows = rows, .rows = rows, .slots = slots, .count = count};
}

typedef struct {
    const Device *device;
    Mapping mapping;
    const int32_t *positions; /* of its items */
    size_t stride;
    const double *from; /* one of these is set */
    double *to;
} Copying;

static void copy_items(void *context, Chunk chunk)
{
    const Copying *c = context;
    for (size_t item = chunk.first; item < chunk.end; item++) {
        size_t first = (size_t)c->positions[item] * c->stride;
        if (c->from)
            mapping_write(c->device, &c->mapping, item, c->from + first);
        else
            mapping_read(c->device, &c->mapping, item, c->to + first);
    }
}

static void copy_rows(const Batches *batches, Rows rows, Copying c)
{
    c.device = batches->device;
    c.stride = (size_t)rows.stride;
    FOR_USED_BATCHES (batch, batches) {
        c.mapping = batch_mapping(batch, rows.array, NULL, 0);
        c.mapping.first_row = rows.first;
        c.mapping.rows = rows.count ? rows.count : c.mapping.rows;
        size_t most = most_mapped_items((size_t)c.mapping.rows), count = batch->positions.count;
        for (size_t first = 0; first < count; first += most) {
            c.mapping.first_slot = (int)first;
            c.mapping.count = count - first < most ? count - first : most;
            c.positions = batch->positions.items + first;
            device_map_rows(c.device, &c.mapping, 1, c.from);
            for_chunks(c.mapping.count, 1 + LEAST_COPIED_VALUES / (size_t)c.mapping.rows, copy_items, &c);
        }
    }
}

void batches_get(const Batches *batches, Rows rows, double *values)
{
    copy_rows(batches, rows, (Copying){.to = values});
}

void batches_put(const Batches *batches, Rows rows, const double *values)
{
    copy_rows(batches, rows, (Copying){.from = values});
}

typedef struct {
    const Band *band;
    const Member *members;
    const Seat *before;
    Seat *seats;
} Seating;

static int find_batch(const Mesh *mesh, int cell)
{
    CellMap map;
    cell_map(mesh, cell, &map);
    return 2 * (int)map.kind + (!map.nearly_affine || mesh_is_weighted(mesh));
}

static void find_old_seats(void *context, Chunk chunk)
{
    const Seating *s = context;
    const Band *band = s->band;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        int origin = s->members[position].origin;
        s->seats[position] =
            origin >= 0 ? s->before[origin] : (Seat){find_batch(band->mesh, band->cells[position]), NO_SLOT};
    }
}

/* Takes each cell's old seat, and leaves its new one. */
static void fill_slots(Batch *batch, int index, Seat *seats, size_t count, size_t lanes)
{
    batch->positions.count = batch->origins.count = batch->fresh.count = 0;
    RESERVE(batch->positions, count + 1);
    RESERVE(batch->origins, count + lanes);
    RESERVE(batch->fresh, count + 1);
    size_t slots = 0, fresh = 0;
    for (size_t position = 0; position < count; position++) {
        if (seats[position].batch != index)
            continue;
        batch->positions.items[slots] = (int32_t)position;
        batch->origins.items[slots] = seats[position].slot;
        batch->fresh.items[fresh] = (int32_t)slots;
        fresh += seats[position].slot == NO_SLOT;
        seats[position].slot = (int32_t)slots++;
    }
    batch->positions.count = slots;
    batch->fresh.count = fresh;
    while (slots % lanes)
        batch->origins.items[slots++] = NO_SLOT;
    batch->origins.count = slots;
    batch->group.blocks = (int)(slots / lanes);
}

void batches_follow_band(Batches *batches, const Band *band, const BandPlan *plan)
{
    size_t count = (size_t)band->count;
    Seat *seats = reallocate(NULL, count + 1, sizeof *seats);
    for_chunks(count, LEAST_LIGHT_CELLS, find_old_seats, &(Seating){band, plan->members.items, batches->seats, seats});
    release(batches->seats);
    batches->seats = seats;
    unsigned used = 0;
    for (size_t position = 0; position < count; position++)
        used |= 1U << seats[position].batch;
    for (int index = 0; index < BATCH_COUNT; index++)
        if (used >> index & 1 || batches->all[index].group.blocks)
            fill_slots(&batches->all[index], index, seats, count, (size_t)batches->device->lanes);
    for (Array field = PHI; field <= PSI; field++)
        batches_move(batches, field, PHI_WORK);
}

static void upload_constants(const Device *device, Batch *batch, const Element *element)
{
    int count = table_constants(element->table);
    float *singles = NEW(float, count);
    for (int i = 0; i < count; i++)
        singles[i] = (float)element->constants[i];
    size_t size = device->backend->real_size;
    buffer_upload(device, &batch->constants, size == sizeof(float) ? (void *)singles : element->constants,
                  (size_t)count * size);
    batch->group.constants = batch->constants.memory;
    batch->group.host_constants = element->constants;
    batch->group.host_mirror = &element->mirror;
    release(singles);
}

Batches *batches_create(const Device *device, const Metrics *metrics, Layout layout)
{
    Batches *batches = NEW(Batches, 1);
    batches->device = device;
    for (int index = 0; index < BATCH_COUNT; index++) {
        const Element *element = metrics->kinds[index / 2].element;
        if (!element)
            continue;
        if (device->backend->has_kernels && !device->backend->has_kernels(element->table))
            fail("this build has no kernels for %s cells at p = %d in this precision; it came from `make quick`",
                 kind_names[element->kind], element->table.order);
        layout.table = element->table;
        layout.curved = index % 2;
        batches->all[index].element = element;
        batches->all[index].group.layout = layout;
        upload_constants(device, &batches->all[index], element);
    }
    return batches;
}

void batches_keep_only_fields(Batches *batches)
{
    for (Batch *batch = batches->all; batch < batches->all + BATCH_COUNT; batch++)
        for (int array = PSI + 1; array < ARRAY_COUNT; array++)
            buffer_free(batches->device, &batch->arrays[array]);
}

void batches_free(Batches *batches)
{
    for (Batch *batch = batches->all; batch < batches->all + BATCH_COUNT; batch++) {
        for (int array = 0; array < ARRAY_COUNT; array++)
            buffer_free(batches->device, &batch->arrays[array]);
        buffer_free(batches->device, &batch->constants);
        release(batch->positions.items);
        release(batch->origins.items);
        release(batch->fresh.items);
    }
    release(batches->seats);
    release(batches);
}
