/* Packs this rank's band cells into dense blocks, and repacks them as the band moves or changes hands. */
#include <string.h>

#include "solver/internal.h"

void store_reserve(const Solver *s, Store *store, size_t bytes)
{
    if (store->memory && bytes <= store->bytes)
        return;
    s->backend->release(store->memory);
    store->bytes = bytes + bytes / 4; /* room to grow, which costs nothing until it is touched */
    store->memory = s->backend->allocate(store->bytes);
    if (!store->memory && s->backend->needs_scratch)
        fail("out of device memory: the band needs about %.0f MB on each GPU; use more ranks",
             s->band_points / s->team->size * 40 * (double)s->backend->real_size / 1e6);
    if (!store->memory)
        memory_exhausted((double)store->bytes);
}

void store_upload(const Solver *s, Store *store, const void *bytes, size_t size)
{
    store_reserve(s, store, size);
    if (size)
        s->backend->upload(store->memory, bytes, size);
}

static void reserve_rows(const Solver *s, Pack *pack, Array array, int rows)
{
    size_t values = (size_t)pack->group.blocks * (size_t)rows * (size_t)s->backend->lanes;
    store_reserve(s, &pack->arrays[array], values * s->backend->real_size);
    pack->group.array[array] = pack->arrays[array].memory;
}

void pack_reserve(const Solver *s, Pack *pack, Array array)
{
    reserve_rows(s, pack, array, array_rows(pack->group.layout, array));
}

static Pack *pack_of(Solver *s, int cell)
{
    if (!s->pack_of[cell]) {
        CellMap map;
        cell_map(s->mesh, cell, &map);
        s->pack_of[cell] = (int8_t)(1 + 2 * (int)map.kind + (!map.nearly_affine || s->mesh->on_sphere));
    }
    return &s->packs[s->pack_of[cell] - 1];
}

/* Goes through a pack in pieces, so that the copy on the host stays small. */
static void move_rows(Solver *s, Array array, int first_row, int count, double *values, int stride, bool to_backend)
{
    enum { PIECE = 1 << 16 };
    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++) {
        int all_rows = array_rows(pack->group.layout, array), rows = count ? count : all_rows;
        int row = array == FLOW || array >= LEVEL ? row_rate(pack->group.layout.table, first_row) : first_row;
        for (size_t start = 0, piece; start < pack->cells.count; start += piece) {
            piece = (size_t)smaller((double)(pack->cells.count - start), floor((double)PIECE / rows));
            s->elements.count = s->incoming.count = 0;
            RESERVE(s->elements, piece);
            RESERVE(s->incoming, piece * (size_t)rows);
            double *copy = s->incoming.items;
            for (size_t k = 0; k < piece; k++)
                s->elements.items[k] = slot_element(s, (int)(start + k), all_rows) + (int64_t)row * s->backend->lanes;
            if (!to_backend)
                s->backend->get(pack->group.array[array], s->elements.items, piece, rows, copy);
            for (size_t k = 0; k < piece; k++, copy += rows) {
                double *own =
                    values + (size_t)(s->position[pack->cells.items[start + k]] - own_first(s)) * (size_t)stride;
                for (int i = 0; i < rows; i++)
                    *(to_backend ? &copy[i] : &own[i]) = to_backend ? own[i] : copy[i];
            }
            if (to_backend)
                s->backend->put(pack->group.array[array], s->elements.items, piece, rows, s->incoming.items);
        }
    }
}

void get_rows(Solver *s, Array array, int first_row, int count, double *values, int stride)
{
    move_rows(s, array, first_row, count, values, stride, false);
}

void put_rows(Solver *s, Array array, int first_row, int count, double *values, int stride)
{
    move_rows(s, array, first_row, count, values, stride, true);
}

/* The band as it is about to be, while the solver still describes the old one. */
typedef struct {
    int32_t *cells;
    int count, *first;
    bool is_first;    /* its values come from the state */
    double *arrivals; /* phi and psi of the cells that other ranks hand over, in band order */
} Plan;

/* Both ends of a move know the two partitions, so no counts are sent. */
static void hand_over_cells(Solver *s, Plan *plan)
{
    int ranks = s->team->size, me = s->team->rank;
    size_t stride = (size_t)s->state->points_per_cell;
    Exchange exchange = {NEW(size_t, ranks + 1), NEW(size_t, ranks + 1), NULL, NULL};
    Cells32 leaving = {0};
    for (int i = 0, rank = 0; i < plan->count; i++) {
        int old = s->position[plan->cells[i]];
        while (i >= plan->first[rank + 1])
            rank++;
        if (old == RESTING || is_own(s, old) == (rank == me))
            continue;
        if (rank != me)
            APPEND(leaving, old);
        (rank == me ? exchange.received : exchange.sent)[1 + (rank == me ? band_owner(s->first, ranks, old) : rank)] +=
            2 * stride;
    }
    for (int rank = 0; rank < ranks; rank++) {
        exchange.sent[rank + 1] += exchange.sent[rank];
        exchange.received[rank + 1] += exchange.received[rank];
    }
    exchange.outgoing = NEW(double, exchange.sent[ranks]);
    exchange.incoming = plan->arrivals = NEW(double, exchange.received[ranks]);
    for (size_t k = 0; k < 2 * leaving.count; k++) {
        int old = leaving.items[k / 2];
        const Pack *pack = pack_of(s, s->state->band_cells[old]);
        int points = table_points(pack->group.layout.table);
        int64_t element = slot_element(s, s->slots[old - own_first(s)], points);
        s->backend->get(pack->group.array[k % 2 ? PSI : PHI], &element, 1, points, exchange.outgoing + k * stride);
    }
    s->team->start_exchange(&exchange);
    s->team->finish_exchange();
    void *spent[] = {exchange.sent, exchange.received, exchange.outgoing, leaving.items};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}

/* What becomes of one pack. */
typedef struct {
    Cells32 origins, fresh; /* each slot's old slot or -1; the slots that have none */
    LIST(double) values[2]; /* their phi and psi */
} Repacking;

static void add_fresh_values(Solver *s, Repacking *repacking, int cell, const double *arrival)
{
    const State *state = s->state;
    const Element *element = cell_element(s->metrics, cell);
    double unit_psi = scheme_initial_psi(&state->scheme, bulk_value(state->means[cell]), 1), width = 1;
    for (int i = 0; i < element->points; i++) {
        if (state->scheme.psi_clip > 0 && (!i || state->node_sizes))
            width = state_width_at(state, cell, element->xi[i]);
        APPEND(repacking->values[PHI], arrival ? arrival[i] : state->means[cell]);
        APPEND(repacking->values[PSI], arrival ? arrival[state->points_per_cell + i] : unit_psi * width);
    }
}

static void assign_slots(Solver *s, const Plan *plan, Repacking *repackings)
{
    int first = plan->first[s->team->rank], count = plan->first[s->team->rank + 1] - first;
    int32_t *slots = NEW(int32_t, count);
    const double *arrival = plan->arrivals;
    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++)
        pack->cells.count = 0;
    for (int i = 0; i < count; i++) {
        int cell = plan->cells[first + i], old = s->position[cell];
        Pack *pack = pack_of(s, cell);
        Repacking *repacking = &repackings[pack - s->packs];
        slots[i] = (int32_t)pack->cells.count;
        APPEND(pack->cells, cell);
        APPEND(repacking->origins, is_own(s, old) ? s->slots[old - own_first(s)] : -1);
        if (is_own(s, old))
            continue;
        APPEND(repacking->fresh, slots[i]);
        if (!plan->is_first)
            add_fresh_values(s, repacking, cell, old == RESTING ? NULL : arrival);
        if (old != RESTING)
            arrival += (size_t)2 * (size_t)s->state->points_per_cell;
    }
    release(s->slots);
    s->slots = slots;
}

/* Into a spare array that is idle between steps, which then takes the old one's place. */
static void repack_array(Solver *s, Pack *pack, const int32_t *origins, Array array, Array spare)
{
    int rows = array_rows(pack->group.layout, array);
    reserve_rows(s, pack, spare, rows);
    s->backend->repack(pack->group.array[spare], pack->group.array[array], origins, pack->group.blocks, rows);
    Store old = pack->arrays[array];
    pack->arrays[array] = pack->arrays[spare];
    pack->arrays[spare] = old;
    pack->group.array[array] = pack->arrays[array].memory;
}

static void repack(Solver *s, Pack *pack, Repacking *repacking, bool with_values)
{
    size_t lanes = (size_t)s->backend->lanes, fresh = repacking->fresh.count;
    while (repacking->origins.count % lanes)
        APPEND(repacking->origins, -1);
    pack->group.blocks = (int)(repacking->origins.count / lanes);
    if (!pack->group.blocks)
        return;
    int points = table_points(pack->group.layout.table);
    s->elements.count = 0;
    for (size_t k = 0; k < fresh; k++)
        APPEND(s->elements, slot_element(s, repacking->fresh.items[k], points));
    for (Array field = PHI; field <= PSI; field++) {
        repack_array(s, pack, repacking->origins.items, field, PHI_WORK);
        if (with_values)
            s->backend->put(pack->group.array[field], s->elements.items, fresh, points, repacking->values[field].items);
    }
    repack_array(s, pack, repacking->origins.items, GEOMETRY, SPARE_GEOMETRY);
    sample_cells(s, pack, repacking->fresh.items, fresh, -1);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (s->level[slot] >= 0) {
            repack_array(s, pack, repacking->origins.items, flow_array(s, slot), DRIFT);
            sample_cells(s, pack, repacking->fresh.items, fresh, slot);
        }

    const Array working[] = {PHI_WORK, FLOW, DRIFT, TALLY, PSI_WORK, PHI_SUM, PSI_SUM};
    for (int i = 0; i < (s->fast ? 4 : LENGTH(working)); i++)
        pack_reserve(s, pack, working[i]);
    if (s->backend->needs_scratch)
        pack_reserve(s, pack, SCRATCH);
}

static void adopt_plan(Solver *s, const Plan *plan)
{
    State *state = s->state;
    for (int i = 0; i < state->band_count; i++)
        s->position[state->band_cells[i]] = RESTING;
    s->band_points = 0;
    for (int i = 0; i < plan->count; i++) {
        s->position[plan->cells[i]] = i;
        s->band_points += cell_element(s->metrics, plan->cells[i])->points;
    }
    release(state->band_cells);
    release(s->first);
    state->band_cells = plan->cells;
    state->band_count = plan->count;
    s->first = plan->first;
    state->held_first = own_first(s);
    state->held_count = own_end(s) - own_first(s);
}

void arrange_band(Solver *s, int32_t *cells, int count)
{
    const State *state = s->state;
    int ranks = s->team->size;
    Plan plan = {cells, count, NEW(int, ranks + 1), .is_first = !s->slots};
    if (plan.is_first) { /* the shares in which the state was read */
        for (int rank = 0; rank <= ranks; rank++)
            plan.first[rank] = (int)((long)count * rank / ranks);
    } else {
        partition_band(state, cells, count, ranks, plan.first);
        if (count == state->band_count && !memcmp(plan.first, s->first, (size_t)ranks * sizeof(int)) &&
            (!count || !memcmp(cells, state->band_cells, (size_t)count * sizeof *cells))) {
            release(cells);
            release(plan.first);
            return;
        }
    }
    if (ranks > 1)
        hand_over_cells(s, &plan);

    Repacking repackings[PACK_COUNT] = {0};
    assign_slots(s, &plan, repackings);
    adopt_plan(s, &plan);
    for (int index = 0; index < PACK_COUNT; index++) {
        Repacking *repacking = &repackings[index];
        repack(s, &s->packs[index], repacking, !plan.is_first);
        void *lists[] = {repacking->origins.items, repacking->fresh.items, repacking->values[PHI].items,
                         repacking->values[PSI].items};
        for (int i = 0; i < LENGTH(lists); i++)
            release(lists[i]);
    }
    release(plan.arrivals);
    link_band(s);
    if (!plan.is_first) {
        find_band_rates(s);
        trace_fields(s);
    }
}
