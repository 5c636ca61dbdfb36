/* Evaluates what the kernels need to know about a cell that joins the band: its geometry and its velocity. */
#include <string.h>

#include "solver/internal.h"

static void cell_widths(const Solver *s, int cell, const Element *element, double *widths)
{
    for (int i = 0; i < element->points + element->face_points; i++)
        widths[i] = i && !s->state->node_sizes ? widths[0] : state_width_at(s->state, cell, element->xi[i]);
}

static void sample_geometry(const Solver *s, Layout layout, int cell, double *rows)
{
    CellMetrics metrics;
    cell_metrics(s->metrics, cell, &metrics);
    const Element *element = metrics.element;
    const KindInfo *info = kind_info(element->kind);
    rows[ROW_INVERSE_MEAN_JACOBIAN] = info->measure / cell_volume(s->mesh, cell);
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

static void sample_flow(const Solver *s, int cell, long level, double *rows)
{
    CellMetrics metrics;
    CellFlow flow;
    cell_metrics(s->metrics, cell, &metrics);
    sample_cell_flow(&s->sampler, cell, &metrics, level, &flow);
    const Element *element = metrics.element;
    CellTable t = element->table;
    int inner_values = table_dimension(t) * element->points;
    memcpy(rows + row_vector(t, 0, 0), flow.values, (size_t)inner_values * sizeof *rows);
    memcpy(rows + row_face_normal(t, 0), flow.values + inner_values, (size_t)element->face_points * sizeof *rows);
    if (dilates(s))
        memcpy(rows + row_dilation(t, 0), flow.dilation, (size_t)element->points * sizeof *rows);
    for (int i = 0; i < element->points; i++)
        rows[row_scalar(t, i)] = norm(flow.velocity[i]);
    for (int j = 0; j < element->face_points; j++)
        rows[row_face_scalar(t, j)] = norm(flow.velocity[element->points + j]);
    double widths[MOST_POINTS + MOST_FACE_POINTS];
    cell_widths(s, cell, element, widths);
    cell_rates(s, &metrics, flow.velocity, widths, rows + row_rate(t, 0));
}

double cell_outflow(const Solver *s, int cell, long level)
{
    CellMetrics metrics;
    Vector velocity[MOST_FACE_POINTS];
    double fluxes[MOST_FACE_POINTS];
    cell_metrics(s->metrics, cell, &metrics);
    sample_face_fluxes(&s->sampler, cell, &metrics, level, velocity, fluxes);
    const Element *element = metrics.element;
    return inner_product(element->face_weights, fluxes, element->face_points) * kind_info(element->kind)->measure /
           cell_volume(s->mesh, cell);
}

/* A steady flow's formulas cost as much as dozens of steps, and most flows bring the interface back to the same
 * cells. Each cell has one place in the cache, which gets a fixed allowance and some more for each cell. */
static void prepare_cache(Solver *s)
{
    SampleCache *cache = &s->cache;
    if (cache->capacity || flow_has_levels(&s->flow) || s->state->scheme.band == 0)
        return;
    for (const Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++)
        if (pack->group.constants)
            cache->stride = (size_t)larger((double)cache->stride, array_rows(pack->group.layout, FLOW));
    double bytes = (8e6 + 128.0 * s->mesh->cell_count) / s->team->size;
    cache->capacity = (size_t)clamp(bytes / (double)(cache->stride * sizeof(double)), 1, s->mesh->cell_count);
    cache->cells = NEW(int32_t, cache->capacity);
    cache->values = NEW(double, cache->capacity * cache->stride);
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

void sample_cells(Solver *s, Pack *pack, const int32_t *slots, size_t count, int level_slot)
{
    enum { PIECE = 128 };
    Array array = level_slot < 0 ? GEOMETRY : flow_array(s, level_slot);
    size_t rows = (size_t)array_rows(pack->group.layout, array);
    prepare_cache(s);
    bool cached = s->cache.capacity && array == FLOW;
    s->outgoing.count = 0;
    RESERVE(s->outgoing, PIECE * rows);
    double *values = s->outgoing.items;
    for (size_t start = 0; start < count; start += PIECE) {
        size_t piece = count - start < PIECE ? count - start : PIECE;
        int64_t elements[PIECE];
        int cells[PIECE];
        bool missing[PIECE];
#pragma omp parallel for schedule(dynamic, 4) if (piece * rows > 2000)
        for (size_t k = 0; k < piece; k++) {
            int slot = slots ? slots[start + k] : (int)(start + k);
            cells[k] = pack->cells.items[slot];
            elements[k] = slot_element(s, slot, (int)rows);
            missing[k] = !cached || !found_in_cache(&s->cache, cells[k], values + k * rows, rows);
            if (array == GEOMETRY)
                sample_geometry(s, pack->group.layout, cells[k], values + k * rows);
            else if (missing[k])
                sample_flow(s, cells[k], s->level[level_slot], values + k * rows);
        }
        for (size_t k = 0; k < piece; k++)
            if (cached && missing[k])
                keep_in_cache(&s->cache, cells[k], values + k * rows, rows);
        s->backend->put(pack->group.array[array], elements, piece, (int)rows, values);
    }
}

static void load_level(Solver *s, int slot)
{
    Array array = flow_array(s, slot);
    for (Pack *pack = s->packs; pack < s->packs + PACK_COUNT; pack++) {
        if (!pack->group.blocks)
            continue;
        /* Repacking from nothing clears the lanes that hold no cell. */
        size_t slots = (size_t)pack->group.blocks * (size_t)s->backend->lanes;
        int32_t *none = memset(NEW(int32_t, slots), -1, slots * sizeof(int32_t));
        pack_reserve(s, pack, array);
        s->backend->repack(pack->group.array[array], NULL, none, pack->group.blocks,
                           array_rows(pack->group.layout, array));
        release(none);
        sample_cells(s, pack, NULL, pack->cells.count, slot);
    }
    store_rest(&s->flow.store);
    if (s->state->problem.flow.divergence == PROJECT)
        return;
    RESIZE(s->outflow[slot], s->mesh->cell_count);
    for (int cell = 0; cell < s->mesh->cell_count; cell++)
        s->outflow[slot][cell] = NAN;
}

bool load_levels(Solver *s, const Window *window)
{
    bool changed = false;
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (s->level[slot] != window->level[slot]) {
            s->level[slot] = window->level[slot];
            changed = true;
            if (s->level[slot] >= 0)
                load_level(s, slot);
        }
    return changed;
}
