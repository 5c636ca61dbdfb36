#include "solver/drain.h"

enum { WORTH_THREADS = 256 };

/* A level's net flux out of each listed cell, over the cell's measure. */
typedef struct {
    long level;
    double *values; /* NaN until it is known */
    bool complete;
} Outflows;

struct Drain {
    Home *home;
    Pool *pool;
    const FlowSampler *sampler;
    int background;
    bool is_needed; /* a projected flow has no net flux */
    bool pins_are_checked;
    CellList numbers; /* ascending */
    int32_t *cells;
    Outflows outflows[FLOW_LEVELS];
};

static double cell_outflow(const FlowSampler *sampler, int cell, long level)
{
    CellMetrics metrics;
    Vector velocity[MOST_FACE_POINTS];
    double fluxes[MOST_FACE_POINTS];
    cell_metrics(sampler->metrics, cell, &metrics);
    sample_face_fluxes(sampler, cell, &metrics, level, velocity, fluxes);
    const Element *element = metrics.element;
    return inner_product(element->face_weights, fluxes, element->face_points) * kind_info(element->kind)->measure /
           cell_volume(sampler->flow->mesh, cell);
}

static const double *outflows_of(Drain *drain, int slot, long level)
{
    Outflows *outflows = &drain->outflows[slot];
    size_t count = drain->numbers.count;
    if (!outflows->values || outflows->level != level) {
        RESIZE(outflows->values, count);
        for (size_t k = 0; k < count; k++)
            outflows->values[k] = NAN;
        outflows->level = level;
        outflows->complete = false;
    }
    if (outflows->complete)
        return outflows->values;
#pragma omp parallel for schedule(dynamic, 64) if (count > WORTH_THREADS)
    for (size_t k = 0; k < count; k++)
        if (isnan(outflows->values[k]))
            outflows->values[k] = cell_outflow(drain->sampler, drain->cells[k], level);
    outflows->complete = true;
    return outflows->values;
}

/* A region that follows the flow stays full, and what it gains or loses is booked. */
static void book_growth(const Drain *drain, const double *outflows, double weight, Clock *clock)
{
    ExactSum entered = {0}, left = {0};
    for (size_t k = 0; k < drain->numbers.count; k++) {
        double growth = weight * outflows[k] * home_volume(drain->home, drain->numbers.items[k]);
        exact_add(growth > 0 ? &entered : &left, fabs(growth));
    }
    clock->entered += exact_total(&entered, drain->home->team);
    clock->left += exact_total(&left, drain->home->team);
}

void drain_cells(Drain *drain, const Window *window, const double *weights, Clock *clock)
{
    Home *home = drain->home;
    for (int slot = 0; slot < FLOW_LEVELS && drain->is_needed; slot++) {
        if (weights[slot] == 0)
            continue;
        const double *outflows = outflows_of(drain, slot, window->level[slot]);
        double weight = drain->background ? -weights[slot] : weights[slot];
        if (home->stored.problem.flow.divergence == FOLLOW)
            book_growth(drain, outflows, weight, clock);
        else
            for (size_t k = 0; k < drain->numbers.count; k++)
                home->means[drain->numbers.items[k] - home->first] -= weight * outflows[k];
    }
}

static void add_waking(const Home *home, int number, Members *waking)
{
    APPEND(*waking, (Member){number, WAKING, home->stored.mesh.kinds[number - home->stored_first]});
}

void drain_list_waking(Drain *drain, Members *waking)
{
    const Home *home = drain->home;
    FOR_EACH (number, drain->numbers)
        if (fabs(home->means[*number - home->first] - !drain->background) > home->stored.scheme.band)
            add_waking(home, *number, waking);
    for (int k = 0; k < home->count && !drain->pins_are_checked; k++)
        if (!home->awake[k] && home_cell_is_pinned(home, home->first + k))
            add_waking(home, home->first + k, waking);
    drain->pins_are_checked = true;
}

static void take_cells(Drain *drain)
{
    RESIZE(drain->cells, drain->numbers.count);
    pool_take(drain->pool, drain->numbers.items, drain->numbers.count, drain->cells);
}

/* `origins` are each cell's place in the old list, or -1. */
static void carry_outflows(Outflows *outflows, const CellList *origins)
{
    if (!outflows->values)
        return;
    double *values = NEW(double, origins->count);
    for (size_t k = 0; k < origins->count; k++)
        values[k] = origins->items[k] < 0 ? NAN : outflows->values[origins->items[k]];
    release(outflows->values);
    outflows->values = values;
    outflows->complete = false;
}

void drain_follow_band(Drain *drain, const Notices *notices)
{
    if (!drain->is_needed)
        return;
    CellList numbers = {0}, origins = {0};
    size_t old = 0;
    for (size_t k = 0; k <= notices->count; k++) {
        Notice notice = k < notices->count ? notices->items[k] : (Notice){.number = INT32_MAX, .awake = true};
        for (; old < drain->numbers.count && drain->numbers.items[old] <= notice.number; old++)
            if (drain->numbers.items[old] != notice.number) {
                APPEND(numbers, drain->numbers.items[old]);
                APPEND(origins, (int32_t)old);
            }
        if (!notice.awake && bulk_value(notice.mean) != drain->background) {
            APPEND(numbers, notice.number);
            APPEND(origins, -1);
        }
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        carry_outflows(&drain->outflows[slot], &origins);
    release(origins.items);
    release(drain->numbers.items);
    drain->numbers = numbers;
    take_cells(drain);
}

Drain *drain_create(Home *home, Pool *pool, const FlowSampler *sampler)
{
    Drain *drain = NEW(Drain, 1);
    *drain = (Drain){.home = home,
                     .pool = pool,
                     .sampler = sampler,
                     .background = state_background(&home->stored),
                     .is_needed = home->stored.problem.flow.divergence != PROJECT};
    if (!drain->is_needed)
        return drain;
    for (int k = 0; k < home->count; k++)
        if (!home->awake[k] && bulk_value(home->means[k]) != drain->background)
            APPEND(drain->numbers, home->first + k);
    take_cells(drain);
    return drain;
}

void drain_forget_flow(Drain *drain)
{
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        release(drain->outflows[slot].values);
        drain->outflows[slot].values = NULL;
    }
}

void drain_free(Drain *drain)
{
    drain_forget_flow(drain);
    release(drain->numbers.items);
    release(drain->cells);
    release(drain);
}
