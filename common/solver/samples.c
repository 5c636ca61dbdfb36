#include "solver/samples.h"

#include <string.h>

#include "solver/rates.h"

enum { NO_LEVEL = -1, PIECE = 128, LEAST_SHARED_VALUES = 2000 };

/* A steady flow's formulas cost as much as dozens of steps, and most flows bring the interface back to the same
 * cells. Each cell has one place in the cache, which gets a fixed allowance and some more for each cell. */
static const double CACHE_BYTES = 8e6, CACHE_BYTES_PER_CELL = 128;

typedef struct {
    size_t capacity, stride;
    int32_t *cells; /* plus one */
    double *values;
} SampleCache;

struct Samples {
    const State *state;
    Packs *packs;
    const FlowSampler *sampler;
    Physics physics;
    long levels[FLOW_LEVELS]; /* in each slot */
    SampleCache cache;
    LIST(double) piece;
};

static void cell_widths(const Samples *s, int cell, const Element *element, double *widths)
{
    for (int i = 0; i < element->points + element->face_points; i++)
        widths[i] = i && !s->state->node_sizes ? widths[0] : state_width_at(s->state, cell, element->xi[i]);
}

static void sample_geometry(const Samples *s, Layout layout, int cell, double *rows)
{
    CellMetrics metrics;
    cell_metrics(s->packs->metrics, cell, &metrics);
    const Element *element = metrics.element;
    const KindInfo *info = kind_info(element->kind);
    rows[ROW_INVERSE_MEAN_JACOBIAN] = info->measure / cell_volume(&s->state->mesh, cell);
    rows[ROW_CELL_SIZE] = state_size_at(s->state, cell, info->centre);
    for (int i = 0; i < (layout.curved ? element->points : 1); i++) {
        rows[row_metric(layout, 0, i)] = 1 / metrics.jacobian[i];
        for (int entry = 0; entry < info->dimension * info->dimension; entry++)
            rows[row_metric(layout, 1 + entry, i)] =
                metrics.adjugate[i][entry / info->dimension].at[entry % info->dimension];
    }
    for (int index = 0; index < info->faces; index++) {
        Face face = table_face(element->table, index);
        for (int j = face.start; j < face.start + (layout.curved ? face.size : 1); j++)
            rows[row_area(layout, index, j)] = norm(metrics.normal[j]);
    }
    if (layout.graded)
        cell_widths(s, cell, element, rows + row_width(layout, 0));
    else
        rows[row_width(layout, 0)] = state_width_at(s->state, cell, info->centre);
}

static void sample_flow(const Samples *s, int cell, long level, double *rows)
{
    CellMetrics metrics;
    CellFlow flow;
    cell_metrics(s->packs->metrics, cell, &metrics);
    sample_cell_flow(s->sampler, cell, &metrics, level, &flow);
    const Element *element = metrics.element;
    CellTable t = element->table;
    int inner_values = table_dimension(t) * element->points;
    memcpy(rows + row_vector(t, 0, 0), flow.values, (size_t)inner_values * sizeof *rows);
    memcpy(rows + row_face_normal(t, 0), flow.values + inner_values, (size_t)element->face_points * sizeof *rows);
    if (s->state->problem.flow.divergence == FOLLOW)
        memcpy(rows + row_dilation(t, 0), flow.dilation, (size_t)element->points * sizeof *rows);
    for (int i = 0; i < element->points; i++)
        rows[row_scalar(t, i)] = norm(flow.velocity[i]);
    for (int j = 0; j < element->face_points; j++)
        rows[row_face_scalar(t, j)] = norm(flow.velocity[element->points + j]);
    double widths[MOST_POINTS + MOST_FACE_POINTS];
    cell_widths(s, cell, element, widths);
    cell_rates(s->state, &s->physics, &metrics, flow.velocity, widths, rows + row_rate(t, 0));
}

static SampleCache cache_create(const Packs *packs)
{
    SampleCache cache = {.stride = 1};
    int cell_count = packs->band->state->mesh.cell_count;
    for (const Pack *pack = packs->all; pack < packs->all + PACK_COUNT; pack++)
        if (pack->group.constants)
            cache.stride = (size_t)larger((double)cache.stride, array_rows(pack->group.layout, FLOW));
    double bytes = (CACHE_BYTES + CACHE_BYTES_PER_CELL * cell_count) / packs->band->team->size;
    cache.capacity = (size_t)clamp(bytes / (double)(cache.stride * sizeof(double)), 1, cell_count);
    cache.cells = NEW(int32_t, cache.capacity);
    cache.values = NEW(double, cache.capacity *cache.stride);
    return cache;
}

static bool found_in_cache(const SampleCache *cache, int cell, double *rows, size_t count)
{
    size_t place = (size_t)cell % cache->capacity;
    if (cache->cells[place] == cell + 1)
        memcpy(rows, cache->values + place * cache->stride, count * sizeof *rows);
    return cache->cells[place] == cell + 1;
}

static void keep_in_cache(SampleCache *cache, int cell, const double *rows, size_t count)
{
    size_t place = (size_t)cell % cache->capacity;
    cache->cells[place] = cell + 1;
    memcpy(cache->values + place * cache->stride, rows, count * sizeof *rows);
}

static Array flow_array(const Samples *s, int level_slot)
{
    return flow_has_levels(s->sampler->flow) ? (Array)(LEVEL + level_slot) : FLOW;
}

/* Fills GEOMETRY, or a flow's array with a level, for some slots of a pack; null means the first `count`. */
static void sample_cells(Samples *s, const Pack *pack, const int32_t *slots, size_t count, Array array, long level)
{
    const Device *device = s->packs->device;
    size_t rows = (size_t)array_rows(pack->group.layout, array);
    bool cached = s->cache.capacity && array == FLOW;
    RESERVE(s->piece, PIECE * rows);
    double *values = s->piece.items;
    for (size_t start = 0; start < count; start += PIECE) {
        size_t piece = count - start < PIECE ? count - start : PIECE;
        int64_t elements[PIECE];
        int cells[PIECE];
        bool missing[PIECE];
#pragma omp parallel for schedule(dynamic, 4) if (piece * rows > LEAST_SHARED_VALUES)
        for (size_t k = 0; k < piece; k++) {
            int slot = slots ? slots[start + k] : (int)(start + k);
            cells[k] = pack->cells.items[slot];
            elements[k] = slot_element(device, slot, (int)rows, 0);
            missing[k] = !cached || !found_in_cache(&s->cache, cells[k], values + k * rows, rows);
            if (array == GEOMETRY)
                sample_geometry(s, pack->group.layout, cells[k], values + k * rows);
            else if (missing[k])
                sample_flow(s, cells[k], level, values + k * rows);
        }
        for (size_t k = 0; k < piece; k++)
            if (cached && missing[k])
                keep_in_cache(&s->cache, cells[k], values + k * rows, rows);
        device->backend->put(pack->group.array[array], elements, piece, (int)rows, values);
    }
}

void samples_follow_packs(Samples *s)
{
    FOR_USED_PACKS (pack, s->packs) {
        pack_carry(s->packs->device, pack, GEOMETRY, SPARE_GEOMETRY);
        sample_cells(s, pack, pack->fresh.items, pack->fresh.count, GEOMETRY, NO_LEVEL);
        for (int slot = 0; slot < FLOW_LEVELS; slot++)
            if (s->levels[slot] != NO_LEVEL) {
                pack_carry(s->packs->device, pack, flow_array(s, slot), DRIFT);
                sample_cells(s, pack, pack->fresh.items, pack->fresh.count, flow_array(s, slot), s->levels[slot]);
            }
    }
}

/* Repacking from nothing clears the lanes that hold no cell. */
static void clear_array(const Device *device, Pack *pack, Array array)
{
    int32_t *origins = NEW(int32_t, pack->origins.count);
    for (size_t slot = 0; slot < pack->origins.count; slot++)
        origins[slot] = NO_SLOT;
    pack_reserve(device, pack, array);
    device->backend->repack(pack->group.array[array], NULL, origins, pack->group.blocks,
                            array_rows(pack->group.layout, array));
    release(origins);
}

bool samples_load(Samples *s, const Window *window)
{
    bool changed = false;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (s->levels[slot] == window->level[slot])
            continue;
        changed = true;
        s->levels[slot] = window->level[slot];
        if (s->levels[slot] == NO_LEVEL)
            continue;
        FOR_USED_PACKS (pack, s->packs) {
            clear_array(s->packs->device, pack, flow_array(s, slot));
            sample_cells(s, pack, NULL, pack->cells.count, flow_array(s, slot), s->levels[slot]);
        }
        store_rest(&s->sampler->flow->store);
    }
    return changed;
}

void samples_largest_rates(Samples *s, double *rates)
{
    size_t count = (size_t)s->state->held_count * RATE_COUNT;
    double *values = NEW(double, count);
    for (int rate = 0; rate < RATE_COUNT; rate++)
        rates[rate] = 0;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (s->levels[slot] == NO_LEVEL)
            continue;
        packs_get(s->packs,
                  (Rows){.array = flow_array(s, slot), .count = RATE_COUNT, .values = values, .stride = RATE_COUNT});
        for (size_t i = 0; i < count; i += RATE_COUNT)
            for (int rate = 0; rate < RATE_COUNT; rate++)
                rates[rate] = larger(rates[rate], values[i + (size_t)rate]);
    }
    release(values);
    s->packs->band->team->maximum(rates, RATE_COUNT);
}

Samples *samples_create(Packs *packs, const FlowSampler *sampler)
{
    const State *state = packs->band->state;
    Samples *s = NEW(Samples, 1);
    *s = (Samples){.state = state, .packs = packs, .sampler = sampler, .physics = scheme_physics(state)};
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        s->levels[slot] = NO_LEVEL;
    if (!flow_has_levels(sampler->flow) && state->scheme.band > 0)
        s->cache = cache_create(packs);
    return s;
}

void samples_free(Samples *s)
{
    release(s->cache.cells);
    release(s->cache.values);
    release(s->piece.items);
    release(s);
}
