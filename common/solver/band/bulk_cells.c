#include "solver/band/bulk_cells.h"

#include "base/chunks.h"

enum { LEAST_SAMPLED_CELLS = 16 };

/* A level's net flux out of each listed cell, over the cell's measure. */
typedef struct {
    long level;
    double *values; /* NaN until it is known */
    bool complete;
} Outflows;

struct BulkCells {
    BulkNeeds with;
    bool pins_are_checked;
    CellList numbers; /* ascending */
    int32_t *cells;
    Outflows outflows[FLOW_LEVELS];
};

/* A projected flow has no net flux. */
static bool has_outflows(const BulkCells *bulk)
{
    return bulk->with.divergence != PROJECT;
}

static int place_of(const BulkCells *bulk, size_t k)
{
    return bulk->numbers.items[k] - bulk->with.owners->first;
}

static double cell_outflow(const FlowSampler *sampler, const Mesh *mesh, int cell, long level)
{
    CellMetrics metrics;
    Vector velocity[MOST_FACE_POINTS];
    double fluxes[MOST_FACE_POINTS];
    cell_metrics(sampler->metrics, cell, &metrics);
    sample_face_fluxes(sampler, cell, &metrics, level, velocity, fluxes);
    const Element *element = metrics.element;
    return inner_product(element->face_weights, fluxes, element->face_points) * kind_info(element->kind)->measure /
           cell_volume(mesh, cell);
}

typedef struct {
    const BulkCells *bulk;
    Outflows *outflows;
} Sampling;

static void sample_outflows(void *context, Chunk chunk)
{
    const Sampling *sampling = context;
    const BulkCells *bulk = sampling->bulk;
    const Mesh *mesh = submesh_mesh(bulk->with.submesh);
    Outflows *outflows = sampling->outflows;
    for (size_t k = chunk.first; k < chunk.end; k++)
        if (isnan(outflows->values[k]))
            outflows->values[k] = cell_outflow(bulk->with.sampler, mesh, bulk->cells[k], outflows->level);
}

static const double *outflows_of(BulkCells *bulk, int slot, long level)
{
    Outflows *outflows = &bulk->outflows[slot];
    size_t count = bulk->numbers.count;
    if (!outflows->values || outflows->level != level) {
        RESIZE(outflows->values, count);
        for (size_t k = 0; k < count; k++)
            outflows->values[k] = NAN;
        outflows->level = level;
        outflows->complete = false;
    }
    if (!outflows->complete)
        for_chunks(count, LEAST_SAMPLED_CELLS, sample_outflows, &(Sampling){bulk, outflows});
    outflows->complete = true;
    return outflows->values;
}

/* A region that follows the flow stays full. */
static void register_growth(const BulkCells *bulk, const double *outflows, double weight, double *entered, double *left)
{
    ExactSum gains = {0}, losses = {0};
    for (size_t k = 0; k < bulk->numbers.count; k++) {
        double growth = weight * outflows[k] * owned_volume(bulk->with.owners, place_of(bulk, k));
        exact_add(growth > 0 ? &gains : &losses, fabs(growth));
    }
    *entered += exact_total(&gains, bulk->with.team);
    *left += exact_total(&losses, bulk->with.team);
}

void bulk_cells_advance(BulkCells *bulk, const Window *window, const double *weights, double *entered, double *left)
{
    double *means = owned_means_to_write(bulk->with.owned);
    for (int slot = 0; slot < FLOW_LEVELS && has_outflows(bulk); slot++) {
        if (weights[slot] == 0)
            continue;
        const double *outflows = outflows_of(bulk, slot, window->level[slot]);
        double weight = bulk->with.rule->background ? -weights[slot] : weights[slot];
        if (bulk->with.divergence == FOLLOW)
            register_growth(bulk, outflows, weight, entered, left);
        else
            for (size_t k = 0; k < bulk->numbers.count; k++)
                means[place_of(bulk, k)] -= weight * outflows[k];
    }
}

static void add_waking(const Owners *owners, int place, Members *waking)
{
    APPEND(*waking, (Member){owners->first + place, WAKING, owners->mesh->kinds[owned_cell(owners, place)]});
}

void bulk_cells_list_waking(BulkCells *bulk, Members *waking)
{
    const Owners *owners = bulk->with.owners;
    const BulkRule *rule = bulk->with.rule;
    const double *means = owned_means(bulk->with.owned);
    const bool *awake = owned_awake(bulk->with.owned);
    for (size_t k = 0; k < bulk->numbers.count; k++)
        if (fabs(means[place_of(bulk, k)] - !rule->background) > rule->tolerance)
            add_waking(owners, place_of(bulk, k), waking);
    for (int place = 0; place < owners->count && !bulk->pins_are_checked; place++)
        if (!awake[place] && cell_is_pinned(rule, owners->mesh, owned_cell(owners, place), means[place]))
            add_waking(owners, place, waking);
    bulk->pins_are_checked = true;
}

static void take_cells(BulkCells *bulk)
{
    RESIZE(bulk->cells, bulk->numbers.count);
    submesh_take(bulk->with.submesh, bulk->numbers.items, bulk->numbers.count, bulk->cells);
}

/* `origins` are each cell's place in the old list, or -1. */
static void move_outflows(Outflows *outflows, const int32_t *origins, size_t count)
{
    if (!outflows->values)
        return;
    double *values = reallocate(NULL, count, sizeof *values);
    for (size_t k = 0; k < count; k++)
        values[k] = origins[k] < 0 ? NAN : outflows->values[origins[k]];
    release(outflows->values);
    outflows->values = values;
    outflows->complete = false;
}

void bulk_cells_follow_band(BulkCells *bulk, const Notices *notices)
{
    if (!has_outflows(bulk))
        return;
    const CellList *before = &bulk->numbers;
    size_t most = before->count + notices->count, count = 0, old = 0;
    int32_t *numbers = reallocate(NULL, most, sizeof *numbers), *origins = reallocate(NULL, most, sizeof *origins);
    for (size_t k = 0; k <= notices->count; k++) {
        Notice notice = k < notices->count ? notices->items[k] : (Notice){.number = INT32_MAX, .awake = true};
        for (; old < before->count && before->items[old] <= notice.number; old++)
            if (before->items[old] != notice.number) {
                numbers[count] = before->items[old];
                origins[count++] = (int32_t)old;
            }
        if (!notice.awake && bulk_value(notice.mean) != bulk->with.rule->background) {
            numbers[count] = notice.number;
            origins[count++] = -1;
        }
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        move_outflows(&bulk->outflows[slot], origins, count);
    release(origins);
    release(bulk->numbers.items);
    bulk->numbers = (CellList){.items = numbers, .count = count, .capacity = most};
    take_cells(bulk);
}

BulkCells *bulk_cells_create(BulkNeeds needs)
{
    BulkCells *bulk = NEW(BulkCells, 1);
    bulk->with = needs;
    if (!has_outflows(bulk))
        return bulk;
    const double *means = owned_means(needs.owned);
    const bool *awake = owned_awake(needs.owned);
    for (int place = 0; place < needs.owners->count; place++)
        if (!awake[place] && bulk_value(means[place]) != needs.rule->background)
            APPEND(bulk->numbers, needs.owners->first + place);
    take_cells(bulk);
    return bulk;
}

void bulk_cells_forget_flow(BulkCells *bulk)
{
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        release(bulk->outflows[slot].values);
        bulk->outflows[slot].values = NULL;
    }
}

void bulk_cells_free(BulkCells *bulk)
{
    bulk_cells_forget_flow(bulk);
    release(bulk->numbers.items);
    release(bulk->cells);
    release(bulk);
}
