#include "solver/band/bulk_cells.h"

#include "base/chunks.h"
#include "solver/band/outflows.h"

enum { LEAST_CELLS = 1024 };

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

/* Lists the outflows of the window's levels that are not known. Returns false, on every rank
 * alike, if it need not look. */
static bool list_unknown(BulkCells *bulk, const Window *window, OutflowRequests *requests)
{
    size_t count = bulk->numbers.count;
    bool looked = false;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        Outflows *outflows = &bulk->outflows[slot];
        bool is_new = !outflows->values || outflows->level != window->level[slot];
        if (window->level[slot] < 0 || (!is_new && outflows->complete))
            continue;
        if (is_new)
            RESIZE(outflows->values, count);
        outflows->level = window->level[slot];
        outflows->complete = looked = true;
        for (size_t k = 0; k < count; k++)
            if (is_new || isnan(outflows->values[k]))
                APPEND(*requests, (OutflowRequest){bulk->numbers.items[k], (int32_t)k, outflows->level});
    }
    return looked;
}

static void complete_outflows(BulkCells *bulk, const Window *window)
{
    OutflowRequests requests = {0};
    if (!list_unknown(bulk, window, &requests))
        return;
    double *found = find_outflows(bulk->with.submesh, bulk->with.sampler, bulk->with.team, &requests);
    for (size_t k = 0; k < requests.count; k++)
        bulk->outflows[requests.items[k].level % FLOW_LEVELS].values[requests.items[k].tag] = found[k];
    release(found);
    release(requests.items);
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

typedef struct {
    const BulkCells *bulk;
    double *means;
    double weights[FLOW_LEVELS];
} Advancing;

static void subtract_outflows(void *context, Chunk chunk)
{
    const Advancing *d = context;
    const BulkCells *bulk = d->bulk;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        const double *outflows = bulk->outflows[slot].values;
        double weight = d->weights[slot];
        for (size_t k = chunk.first; k < chunk.end && weight != 0; k++)
            d->means[place_of(bulk, k)] -= weight * outflows[k];
    }
}

void bulk_cells_advance(BulkCells *bulk, const Window *window, const double *weights, double *entered, double *left)
{
    if (!has_outflows(bulk))
        return;
    complete_outflows(bulk, window);
    Advancing d = {.bulk = bulk, .means = owned_means_to_write(bulk->with.owned)};
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        d.weights[slot] = bulk->with.rule->background ? -weights[slot] : weights[slot];
        if (bulk->with.divergence == FOLLOW && weights[slot] != 0)
            register_growth(bulk, bulk->outflows[slot].values, d.weights[slot], entered, left);
    }
    if (bulk->with.divergence != FOLLOW)
        for_chunks(bulk->numbers.count, LEAST_CELLS, subtract_outflows, &d);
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
    release(bulk);
}
