#include "solver/samples.h"

#include <omp.h>
#include <string.h>

#include "solver/rates.h"
#include "solver/sample_cache.h"

enum { NO_LEVEL = -1, BATCH = 128, LEAST_SHARED_VALUES = 2000 };

typedef struct {
    double at[RATE_COUNT];
} Rates;

struct Samples {
    const State *state;
    Packs *packs;
    const FlowSampler *sampler;
    Physics physics;
    long levels[FLOW_LEVELS];              /* in each slot */
    Rates *rates[PACK_COUNT][FLOW_LEVELS]; /* of each of the pack's slots */
    SampleCache cache;                     /* of a steady flow */
    LIST(double) records, rows;
};

/* What is sampled in one go: the geometry or not, and some of the levels. A cell's record has those in turn. */
typedef struct {
    bool geometry, slots[FLOW_LEVELS];
} Wanted;

static void sample_geometry(const Samples *s, Layout layout, int cell, const CellMetrics *metrics, const double *widths,
                            double *rows)
{
    const Element *element = metrics->element;
    const KindInfo *info = kind_info(element->kind);
    rows[ROW_INVERSE_MEAN_JACOBIAN] = info->measure / cell_volume(&s->state->mesh, cell);
    rows[ROW_CELL_SIZE] = state_size_at(s->state, cell, info->centre);
    for (int i = 0; i < (layout.curved ? element->points : 1); i++) {
        rows[row_metric(layout, 0, i)] = 1 / metrics->jacobian[i];
        for (int entry = 0; entry < info->dimension * info->dimension; entry++)
            rows[row_metric(layout, 1 + entry, i)] =
                metrics->adjugate[i][entry / info->dimension].at[entry % info->dimension];
    }
    for (int index = 0; index < info->faces; index++) {
        Face face = table_face(element->table, index);
        for (int j = face.start; j < face.start + (layout.curved ? face.size : 1); j++)
            rows[row_area(layout, index, j)] = norm(metrics->normal[j]);
    }
    memcpy(rows + row_width(layout, 0), widths,
           (size_t)(layout.graded ? element->points + element->face_points : 1) * sizeof *rows);
}

static void find_speeds(const Vector *velocity, int count, double *speeds)
{
    for (int i = 0; i < count; i++)
        speeds[i] = dot(velocity[i], velocity[i]);
#pragma omp simd
    for (int i = 0; i < count; i++)
        speeds[i] = sqrt(speeds[i]);
}

static void sample_flow(const Samples *s, int cell, const CellMetrics *metrics, const double *widths, long level,
                        double *rows, double *rates)
{
    CellFlow flow;
    sample_cell_flow(s->sampler, cell, metrics, level, &flow);
    const Element *element = metrics->element;
    CellTable t = element->table;
    int inner_values = table_dimension(t) * element->points;
    memcpy(rows + row_vector(t, 0, 0), flow.values, (size_t)inner_values * sizeof *rows);
    memcpy(rows + row_face_normal(t, 0), flow.values + inner_values, (size_t)element->face_points * sizeof *rows);
    if (s->state->problem.flow.divergence == FOLLOW)
        memcpy(rows + row_dilation(t, 0), flow.dilation, (size_t)element->points * sizeof *rows);
    find_speeds(flow.velocity, element->points, rows + row_scalar(t, 0));
    find_speeds(flow.velocity + element->points, element->face_points, rows + row_face_scalar(t, 0));
    cell_rates(s->state, &s->physics, metrics, flow.velocity, widths, rates);
}

static Array flow_array(const Samples *s, int level_slot)
{
    return flow_has_levels(s->sampler->flow) ? (Array)(LEVEL + level_slot) : FLOW;
}

static size_t record_size(Layout layout, Wanted wanted)
{
    int size = wanted.geometry ? array_rows(layout, GEOMETRY) : 0;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        size += wanted.slots[slot] ? array_rows(layout, FLOW) + RATE_COUNT : 0;
    return (size_t)size;
}

static void sample_record(const Samples *s, Layout layout, int cell, Wanted wanted, double *record)
{
    CellMetrics metrics;
    (flow_sampler_needs_positions(s->sampler) ? cell_metrics : cell_metrics_unplaced)(s->packs->metrics, cell,
                                                                                      &metrics);
    const Element *element = metrics.element;
    double widths[MOST_POINTS + MOST_FACE_POINTS];
    state_widths_at(s->state, cell, element->xi, element->points + element->face_points, widths);
    if (wanted.geometry) {
        sample_geometry(s, layout, cell, &metrics, widths, record);
        record += array_rows(layout, GEOMETRY);
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (wanted.slots[slot]) {
            sample_flow(s, cell, &metrics, widths, s->levels[slot], record, record + array_rows(layout, FLOW));
            record += array_rows(layout, FLOW) + RATE_COUNT;
        }
}

/* Some slots of a pack, and their records. */
typedef struct {
    const Pack *pack;
    int32_t slots[BATCH];
    size_t count, record_size;
} Batch;

/* Takes an array's rows from `offset` in each record, and returns the offset after them. */
static size_t put_rows(Samples *s, const Batch *batch, Array array, size_t offset)
{
    const Device *device = s->packs->device;
    size_t rows = (size_t)array_rows(batch->pack->group.layout, array);
    int64_t elements[BATCH];
    RESERVE(s->rows, BATCH * rows);
    for (size_t k = 0; k < batch->count; k++) {
        elements[k] = slot_element(device, batch->slots[k], (int)rows, 0);
        memcpy(s->rows.items + k * rows, s->records.items + k * batch->record_size + offset, rows * sizeof(double));
    }
    device->backend->put(batch->pack->group.array[array], elements, batch->count, (int)rows, s->rows.items);
    return offset + rows;
}

static bool is_cached(Wanted wanted)
{
    return wanted.geometry && wanted.slots[0];
}

/* Returns whether the record had to be sampled. */
static bool find_record(Samples *s, const Batch *batch, Wanted wanted, size_t k)
{
    const Band *band = s->packs->band;
    int position = batch->pack->positions.items[batch->slots[k]];
    double *record = s->records.items + k * batch->record_size;
    if (is_cached(wanted) && sample_cache_find(&s->cache, band->numbers[position], record, batch->record_size))
        return false;
    sample_record(s, batch->pack->group.layout, band->cells[position], wanted, record);
    return true;
}

static void sample_batch(Samples *s, const Batch *batch, Wanted wanted)
{
    const Band *band = s->packs->band;
    const Pack *pack = batch->pack;
    size_t size = batch->record_size;
    bool missing[BATCH];
    RESERVE(s->records, BATCH * size);
    if (omp_get_max_threads() > 1 && batch->count * size > LEAST_SHARED_VALUES) {
#pragma omp parallel for schedule(dynamic, 4)
        for (size_t k = 0; k < batch->count; k++)
            missing[k] = find_record(s, batch, wanted, k);
    } else { /* even a team of one costs a system call */
        for (size_t k = 0; k < batch->count; k++)
            missing[k] = find_record(s, batch, wanted, k);
    }
    for (size_t k = 0; k < batch->count; k++)
        if (is_cached(wanted) && missing[k])
            sample_cache_keep(&s->cache, band->numbers[pack->positions.items[batch->slots[k]]],
                              s->records.items + k * size, size);

    size_t offset = wanted.geometry ? put_rows(s, batch, GEOMETRY, 0) : 0;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (!wanted.slots[slot])
            continue;
        offset = put_rows(s, batch, flow_array(s, slot), offset);
        for (size_t k = 0; k < batch->count; k++)
            memcpy(&s->rates[pack - s->packs->all][slot][batch->slots[k]], s->records.items + k * size + offset,
                   sizeof(Rates));
        offset += RATE_COUNT;
    }
}

/* Null slots are the first `count`. */
static void sample_cells(Samples *s, const Pack *pack, const int32_t *slots, size_t count, Wanted wanted)
{
    Batch batch = {.pack = pack, .record_size = record_size(pack->group.layout, wanted)};
    for (size_t start = 0; start < count && batch.record_size; start += BATCH) {
        batch.count = count - start < BATCH ? count - start : BATCH;
        for (size_t k = 0; k < batch.count; k++)
            batch.slots[k] = slots ? slots[start + k] : (int32_t)(start + k);
        sample_batch(s, &batch, wanted);
    }
}

static void carry_rates(const Pack *pack, Rates **rates)
{
    Rates *moved = reallocate(NULL, pack->positions.count, sizeof *moved);
    for (size_t slot = 0; slot < pack->positions.count; slot++)
        if (pack->origins.items[slot] != NO_SLOT)
            moved[slot] = (*rates)[pack->origins.items[slot]];
    release(*rates);
    *rates = moved;
}

void samples_follow_packs(Samples *s)
{
    FOR_USED_PACKS (pack, s->packs) {
        Wanted wanted = {.geometry = true};
        pack_carry(s->packs->device, pack, GEOMETRY, SPARE_GEOMETRY);
        for (int slot = 0; slot < FLOW_LEVELS; slot++) {
            wanted.slots[slot] = s->levels[slot] != NO_LEVEL;
            if (!wanted.slots[slot])
                continue;
            pack_carry(s->packs->device, pack, flow_array(s, slot), DRIFT);
            carry_rates(pack, &s->rates[pack - s->packs->all][slot]);
        }
        sample_cells(s, pack, pack->fresh.items, pack->fresh.count, wanted);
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
    Wanted wanted = {0};
    bool changed = false;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        changed |= s->levels[slot] != window->level[slot];
        wanted.slots[slot] = s->levels[slot] != window->level[slot] && window->level[slot] != NO_LEVEL;
        s->levels[slot] = window->level[slot];
    }
    if (!changed)
        return false;
    FOR_USED_PACKS (pack, s->packs) {
        for (int slot = 0; slot < FLOW_LEVELS; slot++)
            if (wanted.slots[slot]) {
                clear_array(s->packs->device, pack, flow_array(s, slot));
                RESIZE(s->rates[pack - s->packs->all][slot], pack->positions.count);
            }
        sample_cells(s, pack, NULL, pack->positions.count, wanted);
    }
    store_rest(&s->sampler->flow->store);
    return true;
}

void samples_forget_flow(Samples *s)
{
    s->physics = scheme_physics(s->state);
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        s->levels[slot] = NO_LEVEL;
    sample_cache_free(&s->cache); /* a flow that is replaced once will be again */
    s->cache = (SampleCache){0};
}

void samples_largest_rates(const Samples *s, double *rates)
{
    Rates largest = {0};
    FOR_USED_PACKS (pack, s->packs)
        for (int slot = 0; slot < FLOW_LEVELS; slot++) {
            const Rates *own = s->rates[pack - s->packs->all][slot];
            for (size_t k = 0; k < pack->positions.count && s->levels[slot] != NO_LEVEL; k++)
#pragma omp simd
                for (int rate = 0; rate < RATE_COUNT; rate++)
                    largest.at[rate] = larger(largest.at[rate], own[k].at[rate]);
        }
    memcpy(rates, largest.at, sizeof largest);
    team_maximum(s->packs->band->team, rates, RATE_COUNT);
}

double *samples_cell_rates(const Samples *s, int rate)
{
    double *rates = NEW(double, s->packs->band->count);
    FOR_USED_PACKS (pack, s->packs)
        for (int slot = 0; slot < FLOW_LEVELS; slot++) {
            const Rates *own = s->rates[pack - s->packs->all][slot];
            const int32_t *positions = pack->positions.items;
            for (size_t k = 0; k < pack->positions.count && s->levels[slot] != NO_LEVEL; k++)
                rates[positions[k]] = larger(rates[positions[k]], own[k].at[rate]);
        }
    return rates;
}

Samples *samples_create(Packs *packs, const FlowSampler *sampler)
{
    const State *state = packs->band->state;
    Samples *s = NEW(Samples, 1);
    *s = (Samples){.state = state, .packs = packs, .sampler = sampler};
    samples_forget_flow(s);
    double stride = 1;
    for (const Pack *pack = packs->all; pack < packs->all + PACK_COUNT; pack++)
        if (pack->group.constants)
            stride =
                larger(stride, (double)record_size(pack->group.layout, (Wanted){.geometry = true, .slots = {true}}));
    if (!flow_has_levels(sampler->flow) && state->scheme.band > 0)
        s->cache = sample_cache_create(packs->band->home->total, packs->band->team->size, (size_t)stride);
    return s;
}

void samples_free(Samples *s)
{
    for (int pack = 0; pack < PACK_COUNT; pack++)
        for (int slot = 0; slot < FLOW_LEVELS; slot++)
            release(s->rates[pack][slot]);
    sample_cache_free(&s->cache);
    release(s->records.items);
    release(s->rows.items);
    release(s);
}
