#include "output/on_input.h"

#include <string.h>

#include "flow/flow.h"
#include "geometry/cell_field.h"
#include "mesh/cut_grid.h"

enum { SHIFTING_ROUNDS = 12 };

/* The input's cells that reach into the grid's band or into both phases, with a row of points each. */
typedef struct {
    const State *state;
    const Mesh *mesh;
    Metrics *metrics;
    Indices cells;
    size_t stride;
    double *phi, *psi, *measures; /* the last are zero where a cell has no point */
    int32_t *groups;              /* each point's cell of the grid */
} Sampling;

static Place place_on_grid(const State *state, int input_cell, Vector x)
{
    return cut_grid_place(&state->mesh, state->input.holders[input_cell], x);
}

static bool is_near_interface(const Sampling *s, const bool *in_band, int cell)
{
    const State *state = s->state;
    const KindMetrics *kind = &s->metrics->kinds[s->mesh->kinds[cell]];
    int phase = bulk_value(state->means[state->input.holders[cell]]);
    CellMap map;
    cell_map(s->mesh, cell, &map);
    for (int i = 0; i < kind->element->points; i++) {
        int holder = place_on_grid(state, cell, sampled_position(&map, &kind->at_points, i)).cell;
        if (in_band[holder] || bulk_value(state->means[holder]) != phase)
            return true;
    }
    return false;
}

static void choose_cells(Sampling *s)
{
    const State *state = s->state;
    bool *in_band = NEW(bool, state->mesh.cell_count), *is_near = NEW(bool, s->mesh->cell_count);
    for (int i = 0; i < state->band_count; i++)
        in_band[state->band_cells[i]] = true;
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < s->mesh->cell_count; cell++)
        is_near[cell] = is_near_interface(s, in_band, cell);
    for (int cell = 0; cell < s->mesh->cell_count; cell++) {
        s->stride = (size_t)larger((double)s->stride, cell_element(s->metrics, cell)->points);
        if (is_near[cell])
            APPEND(s->cells, cell);
    }
    release(in_band);
    release(is_near);
}

static void sample_points(Sampling *s)
{
    size_t count = s->cells.count * s->stride;
    memory_require(4.0 * sizeof(double) * (double)count, "the field on the input mesh");
    s->phi = NEW(double, count);
    s->psi = NEW(double, count);
    s->measures = NEW(double, count);
    s->groups = NEW(int32_t, count);
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t k = 0; k < s->cells.count; k++) {
        CellMetrics metrics;
        cell_metrics(s->metrics, s->cells.items[k], &metrics);
        for (int i = 0; i < metrics.element->points; i++) {
            size_t point = k * s->stride + (size_t)i;
            Place place = place_on_grid(s->state, s->cells.items[k], metrics.x[i]);
            field_at(s->state, place.cell, place.xi, &s->phi[point], &s->psi[point]);
            s->measures[point] = point_measure(&metrics, i);
            s->groups[point] = place.cell;
        }
    }
}

/* Moves the profile along its normal by some widths. */
static double shifted(double phi, double widths)
{
    return phi > 0 && phi < 1 ? phi / (phi + (1 - phi) * exp(-widths)) : phi;
}

/* Shifts the profile in each group of points until it has the wanted mean, by Newton's method. A group that wants NaN
 * is left alone. */
static void meet_means(Sampling *s, const double *means, int groups)
{
    size_t count = s->cells.count * s->stride;
    double *growths = NEW(double, groups);
    CarefulSum *lacking = NEW(CarefulSum, groups);
    for (int round = 0; round < SHIFTING_ROUNDS; round++) {
        memset(growths, 0, (size_t)groups * sizeof *growths);
        memset(lacking, 0, (size_t)groups * sizeof *lacking);
        for (size_t i = 0; i < count; i++) {
            careful_add(&lacking[s->groups[i]], s->measures[i] * (means[s->groups[i]] - s->phi[i]));
            growths[s->groups[i]] += s->measures[i] * larger(0, s->phi[i] * (1 - s->phi[i]));
        }
        for (size_t i = 0; i < count; i++) {
            double widths = careful_total(lacking[s->groups[i]]) / growths[s->groups[i]];
            if (isfinite(widths) && fabs(widths) > 1e-15)
                s->phi[i] = shifted(s->phi[i], clamp(widths, -1, 1));
        }
    }
    release(growths);
    release(lacking);
}

/* A cut cell's polynomial spans its whole box, and so need not have the cell's mean over the part that is fluid. */
static void keep_phase_in_cut_cells(Sampling *s)
{
    const Mesh *grid = &s->state->mesh;
    double *means = NEW(double, grid->cell_count);
    for (int cell = 0; cell < grid->cell_count; cell++) {
        bool is_cut = fabs(grid->measures[cell] / pow(cell_size(grid, cell), grid->dimension) - 1) > 1e-6;
        means[cell] = is_cut ? s->state->means[cell] : NAN;
    }
    meet_means(s, means, grid->cell_count);
    release(means);
}

/* Returns the input's means. One small shift of the whole interface makes up for the error of sampling. */
static double *keep_volume(Sampling *s)
{
    const State *state = s->state;
    double *means = NEW(double, s->mesh->cell_count), row[RECORD_COLUMNS];
    state_present_record(state, 0, 0, row);
    CarefulSum phase = {row[RECORD_VOLUME], 0}, measure = {0};
    for (size_t cell = 0, k = 0; cell < (size_t)s->mesh->cell_count; cell++) {
        bool is_near = k < s->cells.count && s->cells.items[k] == (int32_t)cell;
        means[cell] = is_near ? 0 : state->means[state->input.holders[cell]];
        careful_add(&phase, -means[cell] * s->mesh->measures[cell]);
        careful_add(&measure, is_near ? s->mesh->measures[cell] : 0);
        k += is_near;
    }
    memset(s->groups, 0, s->cells.count * s->stride * sizeof *s->groups);
    meet_means(s, &(double){careful_total(phase) / careful_total(measure)}, 1);
    for (size_t k = 0; k < s->cells.count; k++)
        means[s->cells.items[k]] = inner_product(s->measures + k * s->stride, s->phi + k * s->stride, (int)s->stride) /
                                   s->mesh->measures[s->cells.items[k]];
    return means;
}

/* A node that no cell uses is in the first. */
static Place *place_nodes(const State *state)
{
    const Mesh *mesh = &state->input.mesh;
    Place *places = NEW(Place, mesh->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++) {
            int node = cell_corner(mesh, cell, corner);
            places[node] = place_on_grid(state, cell, mesh->nodes[node]);
        }
    return places;
}

static void move_flow(State *state, const Place *nodes)
{
    const Mesh *mesh = &state->input.mesh;
    FlowDefinition *old = &state->problem.flow;
    if (!old->samples.time_count) {
        release(old->closed);
        release(old->corrections);
        old->closed = NULL;
        old->corrections = NULL;
        old->corrected_levels = 0;
        return;
    }
    size_t width = (size_t)mesh->dimension;
    FlowDefinition now = {.direction = old->direction,
                          .samples = {.time_count = 1,
                                      .sample_count = mesh->node_count,
                                      .times = NEW(double, 1),
                                      .values = NEW(double, (size_t)mesh->node_count *width),
                                      .scale = old->samples.scale}};
    Flow flow = flow_create(old, &state->mesh);
    for (int node = 0; node < mesh->node_count; node++) {
        Vector u = flow_shown_velocity(&flow, state->clock.time, mesh->nodes[node], nodes[node]);
        memcpy(now.samples.values + (size_t)node * width, u.at, width * sizeof(double));
    }
    flow_free(&flow);
    flow_definition_free(old);
    *old = now;
}

static void move_sizes(State *state, const Place *nodes)
{
    const Mesh *mesh = &state->input.mesh;
    double *sizes = state->node_sizes ? NEW(double, mesh->node_count) : NULL;
    CellStretch *stretches = state->stretches ? NEW(CellStretch, mesh->cell_count) : NULL;
    for (int node = 0; sizes && node < mesh->node_count; node++)
        sizes[node] = state_size_at(state, nodes[node].cell, nodes[node].xi);
    for (int cell = 0; stretches && cell < mesh->cell_count; cell++)
        stretches[cell] = state->stretches[state->input.holders[cell]];
    release(state->node_sizes);
    release(state->stretches);
    state->node_sizes = sizes;
    state->stretches = stretches;
}

void state_move_to_input(State *state)
{
    Sampling s = {
        .state = state, .mesh = &state->input.mesh, .metrics = metrics_create(&state->input.mesh, state->order)};
    choose_cells(&s);
    sample_points(&s);
    if (state->mesh.is_porous)
        keep_phase_in_cut_cells(&s);
    double *means = keep_volume(&s);
    Place *nodes = place_nodes(state);
    move_flow(state, nodes);
    move_sizes(state, nodes);
    metrics_free(s.metrics);
    void *spent[] = {nodes, s.measures, s.groups, state->means};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);

    state_drop_band(state);
    state_drop_grid(state);
    state->means = means;
    state->band_count = (int)s.cells.count;
    state->band_cells = s.cells.items;
    state->points_per_cell = (int)s.stride;
    state->phi = s.phi;
    state->psi = s.psi;
    state->clock.band_age = 1;
}
