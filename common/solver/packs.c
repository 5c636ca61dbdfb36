#include "solver/packs.h"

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

static int find_pack(Packs *packs, int cell)
{
    if (!packs->indices[cell]) {
        const Mesh *mesh = &packs->band->state->mesh;
        CellMap map;
        cell_map(mesh, cell, &map);
        bool curved = !map.nearly_affine || mesh->on_sphere;
        packs->indices[cell] = (int8_t)(1 + 2 * (int)map.kind + curved);
    }
    return pack_index_of(packs, cell);
}

/* Goes through a pack in pieces, so that the copy on the host stays small. */
static void move_rows(Packs *packs, const Pack *pack, Rows rows, bool to_backend)
{
    enum { PIECE_VALUES = 1 << 16 };
    const Backend *backend = packs->device->backend;
    const Band *band = packs->band;
    int all_rows = array_rows(pack->group.layout, rows.array), count = rows.count ? rows.count : all_rows;
    size_t most = PIECE_VALUES / (size_t)count;
    for (size_t start = 0; start < pack->cells.count; start += most) {
        size_t piece = pack->cells.count - start < most ? pack->cells.count - start : most;
        RESERVE(packs->elements, piece);
        RESERVE(packs->values, piece * (size_t)count);
        double *copy = packs->values.items;
        for (size_t k = 0; k < piece; k++)
            packs->elements.items[k] = slot_element(packs->device, (int)(start + k), all_rows, rows.first);
        if (!to_backend)
            backend->get(pack->group.array[rows.array], packs->elements.items, piece, count, copy);
        for (size_t k = 0; k < piece; k++, copy += count) {
            int held = band->positions[pack->cells.items[start + k]] - own_first(band);
            double *own = rows.values + (size_t)held * (size_t)rows.stride;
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
    FOR_USED_PACKS (pack, packs) {
        Rows own = rows;
        if (rows.array == FLOW || rows.array >= LEVEL)
            own.first = row_rate(pack->group.layout.table, rows.first);
        move_rows(packs, pack, own, false);
    }
}

void packs_put(Packs *packs, Rows rows)
{
    FOR_USED_PACKS (pack, packs)
        move_rows(packs, pack, rows, true);
}

/* Returns phi and psi of the cells that other ranks hand over, in band order. Both ends of a move know the two
 * partitions, so no counts are sent. */
static double *hand_over_cells(const Packs *packs, const BandPlan *plan)
{
    const Band *band = packs->band;
    int ranks = band->team->size, me = band->team->rank;
    size_t stride = (size_t)band->state->points_per_cell;
    Exchange exchange = {.sent = NEW(size_t, ranks + 1), .received = NEW(size_t, ranks + 1)};
    CellList leaving = {0};
    for (int i = 0, rank = 0; i < plan->count; i++) {
        int old = band->positions[plan->cells[i]];
        while (i >= plan->firsts[rank + 1])
            rank++;
        if (old == RESTING || is_own(band, old) == (rank == me))
            continue;
        if (rank == me) {
            exchange.received[1 + band_rank_of(band, old)] += 2 * stride;
        } else {
            exchange.sent[1 + rank] += 2 * stride;
            APPEND(leaving, old);
        }
    }
    for (int rank = 0; rank < ranks; rank++) {
        exchange.sent[rank + 1] += exchange.sent[rank];
        exchange.received[rank + 1] += exchange.received[rank];
    }
    exchange.outgoing = NEW(double, exchange.sent[ranks]);
    exchange.incoming = NEW(double, exchange.received[ranks]);
    double *next = exchange.outgoing;
    FOR_EACH (old, leaving) {
        const Group *group = &packs->all[pack_index_of(packs, band->state->band_cells[*old])].group;
        int points = table_points(group->layout.table);
        int64_t element = slot_element(packs->device, slot_at(packs, *old), points, 0);
        for (Array field = PHI; field <= PSI; field++, next += stride)
            packs->device->backend->get(group->array[field], &element, 1, points, next);
    }
    band->team->start_exchange(&exchange);
    band->team->finish_exchange();
    release(exchange.sent);
    release(exchange.received);
    release(exchange.outgoing);
    release(leaving.items);
    return exchange.incoming;
}

/* Gives each cell a slot, and carries phi and psi of those that had one. */
static void assign_slots(Packs *packs, const int32_t *cells, int count)
{
    const Band *band = packs->band;
    int32_t *slots = NEW(int32_t, count);
    FOR_USED_PACKS (pack, packs)
        pack->cells.count = pack->origins.count = pack->fresh.count = 0;
    for (int i = 0; i < count; i++) {
        Pack *pack = &packs->all[find_pack(packs, cells[i])];
        int old = band->positions[cells[i]];
        bool stays = packs->slots && is_own(band, old);
        slots[i] = (int32_t)pack->cells.count;
        APPEND(pack->cells, cells[i]);
        APPEND(pack->origins, stays ? slot_at(packs, old) : NO_SLOT);
        if (!stays)
            APPEND(pack->fresh, slots[i]);
    }
    release(packs->slots);
    packs->slots = slots;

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
    const Element *element = cell_element(packs->metrics, cell);
    double unit_psi = scheme_initial_psi(&state->scheme, bulk_value(state->means[cell]), 1), width = 1;
    for (int i = 0; i < element->points; i++) {
        if (state->scheme.psi_clip > 0 && (!i || state->node_sizes))
            width = state_width_at(state, cell, element->xi[i]);
        APPEND(values->fields[PHI], state->means[cell]);
        APPEND(values->fields[PSI], unit_psi * width);
    }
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

void packs_move(Packs *packs, const BandPlan *plan)
{
    const Band *band = packs->band;
    int first = plan->firsts[band->team->rank], end = plan->firsts[band->team->rank + 1];
    double *arrivals = band->team->size > 1 ? hand_over_cells(packs, plan) : NEW(double, 0);
    assign_slots(packs, plan->cells + first, end - first);

    FreshValues values[PACK_COUNT] = {0};
    const double *arrival = arrivals;
    for (const int32_t *cell = plan->cells + first; cell < plan->cells + end; cell++) {
        FreshValues *own = &values[pack_index_of(packs, *cell)];
        if (band->positions[*cell] == RESTING)
            add_waking_cell(packs, *cell, own);
        else if (!is_own(band, band->positions[*cell]))
            arrival = add_arrival(packs, *cell, arrival, own);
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
    release(singles);
}

Packs *packs_create(const Device *device, const Band *band, const Metrics *metrics)
{
    const State *state = band->state;
    Packs *packs = NEW(Packs, 1);
    *packs =
        (Packs){.device = device, .band = band, .metrics = metrics, .indices = NEW(int8_t, state->mesh.cell_count)};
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
    assign_slots(packs, state->held_count ? state->band_cells + own_first(band) : NULL, state->held_count);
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
        release(pack->cells.items);
        release(pack->origins.items);
        release(pack->fresh.items);
    }
    release(packs->indices);
    release(packs->slots);
    release(packs->elements.items);
    release(packs->values.items);
    release(packs);
}
