#include "solver/full_cells.h"

/* A level's net flux out of each listed cell, over the cell's measure. */
typedef struct {
    long level;
    double *values; /* NaN until it is known */
    bool complete;
} Outflows;

struct FullCells {
    const Band *band;
    const FlowSampler *sampler;
    CellList cells; /* ascending, so that sums do not depend on when a run was restarted */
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

/* Each rank finds an equal share of those that are not known. */
static void complete_outflows(const FullCells *full, Outflows *outflows)
{
    const Team *team = full->band->team;
    int32_t *unknown = NEW(int32_t, full->cells.count);
    size_t count = 0;
    for (size_t k = 0; k < full->cells.count; k++)
        if (isnan(outflows->values[k]))
            unknown[count++] = (int32_t)k;
    size_t first = count * (size_t)team->rank / (size_t)team->size,
           end = count * (size_t)(team->rank + 1) / (size_t)team->size;
    double *own = NEW(double, end - first);
#pragma omp parallel for schedule(dynamic, 64) if (end - first > 256)
    for (size_t k = first; k < end; k++)
        own[k - first] = cell_outflow(full->sampler, full->cells.items[unknown[k]], outflows->level);
    double *all = count ? team->concatenate(own, end - first, sizeof *own, true, &count) : NULL;
    for (size_t k = 0; k < count; k++)
        outflows->values[unknown[k]] = all[k];
    outflows->complete = true;
    release(all);
    release(own);
    release(unknown);
}

static const double *outflows_of(FullCells *full, int slot, long level)
{
    Outflows *outflows = &full->outflows[slot];
    if (!outflows->values || outflows->level != level) {
        RESIZE(outflows->values, full->cells.count);
        for (size_t k = 0; k < full->cells.count; k++)
            outflows->values[k] = NAN;
        outflows->level = level;
        outflows->complete = false;
    }
    if (!outflows->complete)
        complete_outflows(full, outflows);
    return outflows->values;
}

/* A region that follows the flow stays full, and what it gains or loses is booked. */
static void book_growth(const FullCells *full, const double *outflows, double weight)
{
    State *state = full->band->state;
    double entered = 0, left = 0;
    for (size_t k = 0; k < full->cells.count; k++) {
        double growth = weight * outflows[k] * cell_volume(&state->mesh, full->cells.items[k]);
        entered += larger(growth, 0);
        left += larger(-growth, 0);
    }
    state->clock.entered += entered;
    state->clock.left += left;
}

void full_cells_drain(FullCells *full, const Window *window, const double *weights)
{
    State *state = full->band->state;
    Divergence divergence = state->problem.flow.divergence;
    for (int slot = 0; slot < FLOW_LEVELS && divergence != PROJECT; slot++) {
        if (weights[slot] == 0)
            continue;
        const double *outflows = outflows_of(full, slot, window->level[slot]);
        if (divergence == FOLLOW)
            book_growth(full, outflows, weights[slot]);
        else
            for (size_t k = 0; k < full->cells.count; k++)
                state->means[full->cells.items[k]] -= weights[slot] * outflows[k];
    }
}

void full_cells_list_drained(const FullCells *full, CellList *cells)
{
    const State *state = full->band->state;
    FOR_EACH (cell, full->cells)
        if (fabs(state->means[*cell] - 1) > state->scheme.band)
            APPEND(*cells, *cell);
}

/* Whether the plan has the cell. Cells must be asked for in ascending order, with `next` from zero. */
static bool is_planned(const BandPlan *plan, int cell, int *next)
{
    while (*next < plan->count && plan->cells[*next] < cell)
        ++*next;
    return *next < plan->count && plan->cells[*next] == cell;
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

/* Merges the full cells with the band's, and keeps those that are full and not in the plan. */
void full_cells_move(FullCells *full, const BandPlan *plan)
{
    const State *state = full->band->state;
    CellList cells = {0}, origins = {0};
    int position = 0, next = 0;
    for (size_t old = 0; old < full->cells.count || position < state->band_count;) {
        bool from_band = old == full->cells.count ||
                         (position < state->band_count && state->band_cells[position] < full->cells.items[old]);
        int origin = from_band ? -1 : (int)old;
        int cell = from_band ? state->band_cells[position++] : full->cells.items[old++];
        if (!is_planned(plan, cell, &next) && (!from_band || bulk_value(state->means[cell]))) {
            APPEND(cells, cell);
            APPEND(origins, origin);
        }
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        carry_outflows(&full->outflows[slot], &origins);
    release(origins.items);
    release(full->cells.items);
    full->cells = cells;
}

FullCells *full_cells_create(const Band *band, const FlowSampler *sampler)
{
    FullCells *full = NEW(FullCells, 1);
    *full = (FullCells){.band = band, .sampler = sampler};
    for (int cell = 0; cell < band->state->mesh.cell_count; cell++)
        if (band->positions[cell] == RESTING && bulk_value(band->state->means[cell]))
            APPEND(full->cells, cell);
    return full;
}

void full_cells_free(FullCells *full)
{
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        release(full->outflows[slot].values);
    release(full->cells.items);
    release(full);
}
