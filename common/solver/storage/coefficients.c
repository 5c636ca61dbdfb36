#include "solver/storage/coefficients.h"

#include <string.h>

#include "base/chunks.h"
#include "solver/storage/sample_cache.h"

enum { NO_LEVEL = -1, LEAST_SAMPLED_VALUES = 500 };

struct Coefficients {
    CoefficientNeeds with;
    long levels[FLOW_LEVELS];  /* in each slot */
    Rates *rates[FLOW_LEVELS]; /* by position */
    SampleCache cache;         /* of a steady flow */
};

/* What is sampled in one go: the geometry or not, and some of the levels. A cell's record has those in turn. */
typedef struct {
    bool geometry, slots[FLOW_LEVELS];
} Wanted;

/* The kernels take gradients with the stretched adjugate, so each of theirs is S times the true one. Advection does not
 * use it, and the faces' areas stay true. */
static void sample_geometry(const Coefficients *c, Layout layout, int cell, const CellGeometry *geometry, double *rows)
{
    const CellMetrics *metrics = &geometry->metrics;
    const Element *element = metrics->element;
    const KindInfo *info = kind_info(element->kind);
    rows[ROW_INVERSE_MEAN_JACOBIAN] = info->measure / cell_volume(c->with.band->mesh, cell);
    rows[ROW_CELL_SIZE] = local_size_at(c->with.sizes, cell, info->centre);
    for (int i = 0; i < (layout.curved ? element->points : 1); i++) {
        rows[row_metric(layout, 0, i)] = 1 / metrics->jacobian[i];
        for (int axis = 0; axis < info->dimension; axis++) {
            Vector adjugate = stretched(&geometry->stretch, metrics->adjugate[i][axis]);
            for (int k = 0; k < info->dimension; k++)
                rows[row_metric(layout, 1 + axis * info->dimension + k, i)] = adjugate.at[k];
        }
    }
    for (int index = 0; index < info->faces; index++) {
        Face face = table_face(element->table, index);
        for (int j = face.start; j < face.start + (layout.curved ? face.size : 1); j++)
            rows[row_area(layout, index, j)] = norm(metrics->normal[j]);
    }
    memcpy(rows + row_width(layout, 0), geometry->widths,
           (size_t)(layout.graded ? element->points + element->face_points : 1) * sizeof *rows);
}

static void sample_flow(const Coefficients *c, Layout layout, int cell, const CellGeometry *geometry, long level,
                        double *rows)
{
    CellFlow flow;
    sample_cell_flow(c->with.sampler, cell, &geometry->metrics, level, &flow);
    const Element *element = geometry->metrics.element;
    CellTable t = element->table;
    int inner_values = table_dimension(t) * element->points;
    memcpy(rows + row_vector(t, 0, 0), flow.values, (size_t)inner_values * sizeof *rows);
    memcpy(rows + row_face_normal(t, 0), flow.values + inner_values, (size_t)element->face_points * sizeof *rows);
    if (layout.dilates)
        memcpy(rows + row_dilation(t, 0), flow.dilation, (size_t)element->points * sizeof *rows);
    double speeds[MOST_POINTS + MOST_FACE_POINTS];
    Rates rates = c->with.find_rates(c->with.rate_model, geometry, flow.velocity, speeds);
    memcpy(rows + row_scalar(t, 0), speeds, (size_t)element->points * sizeof *rows);
    memcpy(rows + row_face_scalar(t, 0), speeds + element->points, (size_t)element->face_points * sizeof *rows);
    memcpy(rows + array_rows(layout, FLOW), &rates, sizeof rates);
}

static Array flow_array(const Coefficients *c, int level_slot)
{
    return flow_has_levels(c->with.flow) ? (Array)(LEVEL + level_slot) : FLOW;
}

static size_t record_size(Layout layout, Wanted wanted)
{
    int size = wanted.geometry ? array_rows(layout, GEOMETRY) : 0;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        size += wanted.slots[slot] ? array_rows(layout, FLOW) + MOST_RATES : 0;
    return (size_t)size;
}

static void sample_record(const Coefficients *c, Layout layout, int cell, Wanted wanted, double *record)
{
    CellGeometry geometry;
    bool needs_positions = flow_sampler_needs_positions(c->with.sampler, (Kind)c->with.band->mesh->kinds[cell]);
    (needs_positions ? cell_metrics : cell_metrics_unplaced)(c->with.metrics, cell, &geometry.metrics);
    const Element *element = geometry.metrics.element;
    geometry.is_graded = layout.graded;
    geometry.stretch = cell_stretch(c->with.sizes, cell);
    local_widths_at(c->with.widths, cell, element->xi, element->points + element->face_points, geometry.widths);
    if (wanted.geometry) {
        sample_geometry(c, layout, cell, &geometry, record);
        record += array_rows(layout, GEOMETRY);
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (wanted.slots[slot]) {
            sample_flow(c, layout, cell, &geometry, c->levels[slot], record);
            record += array_rows(layout, FLOW) + MOST_RATES;
        }
}

/* Some slots of a batch. */
typedef struct {
    Coefficients *c;
    const Batch *batch;
    Wanted wanted;
    const int32_t *slots;
    CacheEntry *entries;               /* null if these records are not cached */
    Mapping mappings[1 + FLOW_LEVELS]; /* in the record's order */
} Sampling;

static void store_record(const Sampling *s, size_t item, int position, const double *record)
{
    Coefficients *c = s->c;
    const Mapping *mapping = s->mappings;
    if (s->wanted.geometry) {
        mapping_write(c->with.device, mapping, item, record);
        record += mapping++->rows;
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (s->wanted.slots[slot]) {
            mapping_write(c->with.device, mapping, item, record);
            record += mapping++->rows;
            memcpy(&c->rates[slot][position], record, sizeof(Rates));
            record += MOST_RATES;
        }
}

static void sample_items(void *context, Chunk chunk)
{
    const Sampling *s = context;
    const Band *band = s->c->with.band;
    Layout layout = s->batch->group.layout;
    double own[record_size(layout, s->wanted) + 1];
    for (size_t item = chunk.first; item < chunk.end; item++) {
        int position = s->batch->positions.items[s->slots[item]];
        CacheEntry entry = s->entries ? s->entries[item] : (CacheEntry){0};
        double *record = entry.values ? entry.values : own;
        if (!entry.is_filled)
            sample_record(s->c, layout, band->cells[position], s->wanted, record);
        store_record(s, item, position, record);
    }
}

static CacheEntry *claim_entries(Coefficients *c, const Batch *batch, const int32_t *slots, size_t count)
{
    CacheEntry *entries = NEW(CacheEntry, count);
    sample_cache_next_round(&c->cache);
    for (size_t k = 0; k < count; k++)
        entries[k] = sample_cache_claim(&c->cache, c->with.band->numbers[batch->positions.items[slots[k]]]);
    return entries;
}

static void sample_cells(Coefficients *c, const Batch *batch, const CellList *slots, Wanted wanted)
{
    size_t size = record_size(batch->group.layout, wanted), most = size ? most_mapped_items(size) : 0;
    for (size_t first = 0; first < slots->count && size; first += most) {
        size_t count = slots->count - first < most ? slots->count - first : most;
        Sampling s = {.c = c, .batch = batch, .wanted = wanted, .slots = slots->items + first};
        if (c->cache.capacity && wanted.geometry && wanted.slots[0])
            s.entries = claim_entries(c, batch, s.slots, count);
        int arrays = 0;
        if (wanted.geometry)
            s.mappings[arrays++] = batch_mapping(batch, GEOMETRY, s.slots, count);
        for (int slot = 0; slot < FLOW_LEVELS; slot++)
            if (wanted.slots[slot])
                s.mappings[arrays++] = batch_mapping(batch, flow_array(c, slot), s.slots, count);
        device_map_rows(c->with.device, s.mappings, arrays, true);
        for_chunks(count, 1 + LEAST_SAMPLED_VALUES / size, sample_items, &s);
        release(s.entries);
    }
}

typedef struct {
    const Member *members;
    Rates *const *from;
    Rates *to[FLOW_LEVELS]; /* null for a slot out of use */
} MovingRates;

static void move_rates(void *context, Chunk chunk)
{
    const MovingRates *m = context;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        for (size_t position = chunk.first; position < chunk.end && m->to[slot]; position++)
            if (m->members[position].origin >= 0)
                m->to[slot][position] = m->from[slot][m->members[position].origin];
}

void coefficients_follow_band(Coefficients *c, const BandPlan *plan)
{
    Wanted wanted = {.geometry = true};
    MovingRates moving = {.members = plan->members.items, .from = c->rates};
    batches_move(c->with.batches, GEOMETRY, SPARE_GEOMETRY);
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        wanted.slots[slot] = c->levels[slot] != NO_LEVEL;
        if (!wanted.slots[slot])
            continue;
        batches_move(c->with.batches, flow_array(c, slot), COMPRESSION);
        moving.to[slot] = reallocate(NULL, plan->members.count, sizeof(Rates));
    }
    for_chunks(plan->members.count, LEAST_LIGHT_CELLS, move_rates, &moving);
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        release(c->rates[slot]);
        c->rates[slot] = moving.to[slot];
    }
    if (wanted.slots[0])
        submesh_supply(c->with.submesh, c->with.band->cells, (size_t)c->with.band->count);
    FOR_USED_BATCHES (batch, c->with.batches)
        sample_cells(c, batch, &batch->fresh, wanted);
}

bool coefficients_load(Coefficients *c, const Window *window)
{
    Wanted wanted = {0};
    bool changed = false;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        changed |= c->levels[slot] != window->level[slot];
        wanted.slots[slot] = c->levels[slot] != window->level[slot] && window->level[slot] != NO_LEVEL;
        c->levels[slot] = window->level[slot];
        if (wanted.slots[slot]) {
            batches_clear(c->with.batches, flow_array(c, slot));
            RESIZE(c->rates[slot], c->with.band->count);
        }
    }
    if (!changed)
        return false;
    submesh_supply(c->with.submesh, c->with.band->cells, (size_t)c->with.band->count);
    FOR_USED_BATCHES (batch, c->with.batches) {
        CellList all = {.items = NEW(int32_t, batch->positions.count), .count = batch->positions.count};
        for (size_t slot = 0; slot < all.count; slot++)
            all.items[slot] = (int32_t)slot;
        sample_cells(c, batch, &all, wanted);
        release(all.items);
    }
    store_rest(c->with.flow->store);
    return true;
}

void coefficients_forget_flow(Coefficients *c)
{
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        c->levels[slot] = NO_LEVEL;
}

static void widen(Rates *largest, const Rates *rates)
{
#pragma omp simd
    for (int rate = 0; rate < MOST_RATES; rate++)
        largest->at[rate] = larger(largest->at[rate], rates->at[rate]);
}

typedef struct {
    const Coefficients *c;
    Rates of_chunk[MOST_CHUNKS];
} Largest;

static void find_largest(void *context, Chunk chunk)
{
    Largest *l = context;
    const Coefficients *c = l->c;
    Rates largest = {0};
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        for (size_t position = chunk.first; position < chunk.end && c->levels[slot] != NO_LEVEL; position++)
            widen(&largest, &c->rates[slot][position]);
    l->of_chunk[chunk.index] = largest;
}

Rates coefficients_largest_rates(const Coefficients *c)
{
    Largest l;
    l.c = c;
    int chunks = for_chunks((size_t)c->with.band->count, LEAST_LIGHT_CELLS, find_largest, &l);
    Rates largest = {0};
    for (int index = 0; index < chunks; index++)
        widen(&largest, &l.of_chunk[index]);
    team_maximum(c->with.team, largest.at, MOST_RATES);
    return largest;
}

double *coefficients_cell_rates(const Coefficients *c, int rate)
{
    int count = c->with.band->count;
    double *rates = NEW(double, count);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        for (int position = 0; position < count && c->levels[slot] != NO_LEVEL; position++)
            rates[position] = larger(rates[position], c->rates[slot][position].at[rate]);
    return rates;
}

Coefficients *coefficients_create(CoefficientNeeds needs)
{
    Coefficients *c = NEW(Coefficients, 1);
    c->with = needs;
    coefficients_forget_flow(c);
    double stride = 1;
    for (const Batch *batch = needs.batches->all; batch < needs.batches->all + BATCH_COUNT; batch++)
        if (batch->element)
            stride =
                larger(stride, (double)record_size(batch->group.layout, (Wanted){.geometry = true, .slots = {true}}));
    if (!flow_has_levels(needs.flow) && !needs.flow->definition->supplier.fetch && needs.cached_cells)
        c->cache = sample_cache_create(needs.cached_cells, needs.team->size, (size_t)stride);
    return c;
}

void coefficients_free(Coefficients *c)
{
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        release(c->rates[slot]);
    sample_cache_free(&c->cache);
    release(c);
}
