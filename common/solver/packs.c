#include "solver/packs.h"

#include "base/mail.h"

static void reserve_rows(const Device *device, Pack *pack, Array array, int rows)
{
    buffer_reserve_rows(device, &pack->arrays[array], (size_t)pack->group.blocks * (size_t)rows);
    pack->group.array[array] = pack->arrays[array].memory;
}

void pack_reserve(const Device *device, Pack *pack, Array array)
{
    reserve_rows(device, pack, array, array_rows(pack->group.layout, array));
}

void packs_reserve(Packs *packs, Array array)
{
    FOR_USED_PACKS (pack, packs)
        pack_reserve(packs->device, pack, array);
}

void pack_carry(const Device *device, Pack *pack, Array array, Array spare)
{
    Group *group = &pack->group;
    int rows = array_rows(group->layout, array);
    reserve_rows(device, pack, spare, rows);
    device->backend->repack(group->array[spare], group->array[array], pack->origins.items, group->blocks, rows);
    Buffer old = pack->arrays[array];
    pack->arrays[array] = pack->arrays[spare];
    pack->arrays[spare] = old;
    group->array[array] = pack->arrays[array].memory;
}

static int find_pack(const Mesh *mesh, int cell)
{
    CellMap map;
    cell_map(mesh, cell, &map);
    return 2 * (int)map.kind + (!map.nearly_affine || mesh->on_sphere);
}

/* Goes through a pack in pieces, so that the copy on the host stays small. */
static void move_rows(Packs *packs, const Pack *pack, Rows rows, bool to_backend)
{
    enum { PIECE_VALUES = 1 << 16 };
    const Backend *backend = packs->device->backend;
    int all_rows = array_rows(pack->group.layout, rows.array), count = rows.count ? rows.count : all_rows;
    size_t most = PIECE_VALUES / (size_t)count;
    for (size_t start = 0; start < pack->positions.count; start += most) {
        size_t piece = pack->positions.count - start < most ? pack->positions.count - start : most;
        RESERVE(packs->elements, piece);
        RESERVE(packs->values, piece * (size_t)count);
        double *copy = packs->values.items;
        for (size_t k = 0; k < piece; k++)
            packs->elements.items[k] = slot_element(packs->device, (int)(start + k), all_rows, rows.first);
        if (!to_backend)
            backend->get(pack->group.array[rows.array], packs->elements.items, piece, count, copy);
        for (size_t k = 0; k < piece; k++, copy += count) {
            double *own = rows.values + (size_t)pack->positions.items[start + k] * (size_t)rows.stride;
            double *to = to_backend ? copy : own, *from = to_backend ? own : copy;
            for (int i = 0; i < count; i++)
                to[i] = from[i];
        }
        if (to_backend)
            backend->put(pack->group.array[rows.array], packs->elements.items, piece, count, packs->values.items);
    }
}

void packs_get(Packs *packs, Rows rows)
{
    FOR_USED_PACKS (pack, packs)
        move_rows(packs, pack, rows, false);
}

void packs_put(Packs *packs, Rows rows)
{
    FOR_USED_PACKS (pack, packs)
        move_rows(packs, pack, rows, true);
}

/* Copies a field of the leaving cells of one pack into their places in a message. */
static void fetch_leaving(const Packs *packs, int pack, const CellList *leaving, Array field, double *message)
{
    const Group *group = &packs->all[pack].group;
    size_t stride = (size_t)packs->band->state->points_per_cell, points = (size_t)table_points(group->layout.table),
           count = 0;
    int64_t *elements = NEW(int64_t, leaving->count);
    FOR_EACH (position, *leaving)
        if (packs->seats[*position].pack == pack)
            elements[count++] = slot_element(packs->device, packs->seats[*position].slot, (int)points, 0);
    double *values = NEW(double, count *points), *next = values;
    packs->device->backend->get(group->array[field], elements, count, (int)points, values);
    for (size_t k = 0; k < leaving->count; k++)
        for (size_t i = 0; i < points && packs->seats[leaving->items[k]].pack == pack; i++)
            message[(2 * k + field) * stride + i] = *next++;
    release(values);
    release(elements);
}

double *packs_hand_over(const Packs *packs, const BandPlan *plan)
{
    size_t cell_bytes = 2 * (size_t)packs->band->state->points_per_cell * sizeof(double);
    double *message = allocate(plan->leaving.count, cell_bytes);
    FOR_USED_PACKS (pack, packs)
        for (Array field = PHI; field <= PSI && plan->leaving.count; field++)
            fetch_leaving(packs, (int)(pack - packs->all), &plan->leaving, field, message);
    Mail mail = mail_send(packs->band->team, message, plan->leaving.count, cell_bytes, plan->destinations.items);
    double *arrivals = mail.items;
    mail.items = NULL;
    mail_free(&mail);
    release(message);
    return arrivals;
}

/* Gives each cell a slot, and carries phi and psi of those that had one. */
static void assign_slots(Packs *packs, const BandPlan *plan)
{
    const Band *band = packs->band;
    Seat *seats = NEW(Seat, band->count);
    FOR_USED_PACKS (pack, packs)
        pack->positions.count = pack->origins.count = pack->fresh.count = 0;
    for (int position = 0; position < band->count; position++) {
        int origin = plan->members.items[position].origin;
        Seat old =
            origin >= 0 ? packs->seats[origin] : (Seat){find_pack(&band->state->mesh, band->cells[position]), NO_SLOT};
        Pack *pack = &packs->all[old.pack];
        seats[position] = (Seat){.pack = old.pack, .slot = (int32_t)pack->positions.count};
        APPEND(pack->positions, position);
        APPEND(pack->origins, old.slot);
        if (origin < 0)
            APPEND(pack->fresh, seats[position].slot);
    }
    release(packs->seats);
    packs->seats = seats;

    size_t lanes = (size_t)packs->device->lanes;
    for (Pack *pack = packs->all; pack < packs->all + PACK_COUNT; pack++) {
        while (pack->origins.count % lanes)
            APPEND(pack->origins, NO_SLOT);
        pack->group.blocks = (int)(pack->origins.count / lanes);
        for (Array field = PHI; field <= PSI && pack->group.blocks; field++)
            pack_carry(packs->device, pack, field, PHI_WORK);
    }
}

typedef struct {
    LIST(double) fields[2];
} FreshValues;

static void add_waking_cell(const Packs *packs, int cell, FreshValues *values)
{
    const State *state = packs->band->state;
    size_t points = (size_t)cell_element(packs->metrics, cell)->points;
    for (Array field = PHI; field <= PSI; field++)
        RESERVE(values->fields[field], points);
    for (size_t i = 0; i < points; i++)
        values->fields[PHI].items[values->fields[PHI].count++] = state->means[cell];
    state_initial_psi(state, cell, NULL, values->fields[PSI].items + values->fields[PSI].count);
    values->fields[PSI].count += points;
}

/* Returns the next arrival. */
static const double *add_arrival(const Packs *packs, int cell, const double *arrival, FreshValues *values)
{
    for (Array field = PHI; field <= PSI; field++, arrival += packs->band->state->points_per_cell)
        for (int i = 0; i < cell_element(packs->metrics, cell)->points; i++)
            APPEND(values->fields[field], arrival[i]);
    return arrival;
}

static void put_fresh_values(Packs *packs, const Pack *pack, FreshValues *values)
{
    int points = table_points(pack->group.layout.table);
    RESERVE(packs->elements, pack->fresh.count);
    for (size_t k = 0; k < pack->fresh.count; k++)
        packs->elements.items[k] = slot_element(packs->device, pack->fresh.items[k], points, 0);
    for (Array field = PHI; field <= PSI; field++) {
        packs->device->backend->put(pack->group.array[field], packs->elements.items, pack->fresh.count, points,
                                    values->fields[field].items);
        release(values->fields[field].items);
    }
}

void packs_follow_band(Packs *packs, const BandPlan *plan, double *arrivals)
{
    const Band *band = packs->band;
    assign_slots(packs, plan);
    FreshValues values[PACK_COUNT] = {0};
    const double *arrival = arrivals;
    for (int position = 0; position < band->count; position++) {
        FreshValues *own = &values[packs->seats[position].pack];
        if (plan->members.items[position].origin == WAKING)
            add_waking_cell(packs, band->cells[position], own);
        else if (plan->members.items[position].origin == ARRIVING)
            arrival = add_arrival(packs, band->cells[position], arrival, own);
    }
    FOR_USED_PACKS (pack, packs)
        put_fresh_values(packs, pack, &values[pack - packs->all]);
    release(arrivals);
}

static void upload_constants(const Device *device, Pack *pack, const Element *element)
{
    int count = table_constants(element->table);
    float *singles = NEW(float, count);
    for (int i = 0; i < count; i++)
        singles[i] = (float)element->constants[i];
    size_t size = device->backend->real_size;
    buffer_upload(device, &pack->constants, size == sizeof(float) ? (void *)singles : element->constants,
                  (size_t)count * size);
    pack->group.constants = pack->constants.memory;
    pack->group.host_constants = element->constants;
    pack->group.host_mirror = &element->mirror;
    release(singles);
}

Packs *packs_create(const Device *device, const Band *band, const Metrics *metrics, const BandPlan *plan)
{
    const State *state = band->state;
    Packs *packs = NEW(Packs, 1);
    *packs = (Packs){.device = device, .band = band, .metrics = metrics};
    for (int index = 0; index < PACK_COUNT; index++) {
        const Element *element = metrics->kinds[index / 2].element;
        if (!element)
            continue;
        packs->all[index].group.layout = (Layout){.table = element->table,
                                                  .curved = index % 2,
                                                  .graded = state->node_sizes != NULL,
                                                  .dilates = state->problem.flow.divergence == FOLLOW};
        upload_constants(device, &packs->all[index], element);
    }
    assign_slots(packs, plan);
    return packs;
}

void packs_keep_only_fields(Packs *packs)
{
    for (Pack *pack = packs->all; pack < packs->all + PACK_COUNT; pack++)
        for (int array = PSI + 1; array < ARRAY_COUNT; array++)
            buffer_free(packs->device, &pack->arrays[array]);
}

void packs_free(Packs *packs)
{
    for (Pack *pack = packs->all; pack < packs->all + PACK_COUNT; pack++) {
        for (int array = 0; array < ARRAY_COUNT; array++)
            buffer_free(packs->device, &pack->arrays[array]);
        buffer_free(packs->device, &pack->constants);
        release(pack->positions.items);
        release(pack->origins.items);
        release(pack->fresh.items);
    }
    release(packs->seats);
    release(packs->elements.items);
    release(packs->values.items);
    release(packs);
}
