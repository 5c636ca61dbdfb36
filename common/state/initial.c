/* The field at time zero: the resting profile of the shape, with point values only near the interface. */
#include "base/fail.h"
#include "problem/shape.h"
#include "state/state.h"

/* The profile is within round-off of 0 or 1 this many widths away. */
static const double FAR_WIDTHS = 37;

/* Sizes within this factor of h count as one size, so a mesher's scatter does not ripple the interface. */
static const double UNIFORM_RATIO = 1.5;

/* The geometric mean of the cells round each corner node, smoothed by passing it between nodes and cells. */
static double *graded_sizes(const Mesh *mesh, double mean_size)
{
    double *logs = NEW(double, mesh->cell_count), *sizes = NEW(double, mesh->node_count);
    int *uses = NEW(int, mesh->node_count);
    bool graded = false;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        logs[cell] = log(cell_size(mesh, cell) / mean_size);
        graded |= fabs(logs[cell]) > log(UNIFORM_RATIO);
        for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
            uses[cell_corner(mesh, cell, corner)]++;
    }
    for (int pass = 0; pass < 3 && graded; pass++) {
        for (int node = 0; node < mesh->node_count; node++)
            sizes[node] = 0;
        for (int cell = 0; cell < mesh->cell_count; cell++)
            for (int corner = 0; corner < cell_info(mesh, cell)->corners; corner++)
                sizes[cell_corner(mesh, cell, corner)] += logs[cell] / uses[cell_corner(mesh, cell, corner)];
        for (int cell = 0; cell < mesh->cell_count; cell++) {
            int corners = cell_info(mesh, cell)->corners;
            logs[cell] = 0;
            for (int corner = 0; corner < corners; corner++)
                logs[cell] += sizes[cell_corner(mesh, cell, corner)] / corners;
        }
    }
    graded = false;
    for (int node = 0; node < mesh->node_count; node++) {
        graded |= fabs(sizes[node]) > log(UNIFORM_RATIO);
        sizes[node] = mean_size * exp(sizes[node]);
    }
    release(logs);
    release(uses);
    if (!graded)
        release(sizes);
    return graded ? sizes : NULL;
}

typedef struct {
    State *state;
    Shape *shape;
    Metrics *metrics;
    double reach; /* in widths: the band's tolerance is met beyond it */
} Start;

/* 0 or 1 if the interface is certainly far from the cell, and -1 otherwise. */
static int far_phase(const Start *start, int cell)
{
    const Mesh *mesh = &start->state->mesh;
    const KindInfo *info = cell_info(mesh, cell);
    double clear = 0.6 * box_diagonal(cell_box(mesh, cell)) +
                   1.1 * start->reach * state_width_at(start->state, cell, info->centre);
    Vector centre = cell_centre(mesh, cell);
    double d = shape_distance(start->shape, centre, 0);
    if (fabs(d) < clear)
        return -1;
    /* A true distance needs no more. Any other f / |grad f| only estimates one, so ask the corners too. */
    for (int corner = 0; corner < info->corners && !start->shape->formula->is_distance; corner++)
        if (shape_distance(start->shape, mesh->nodes[cell_corner(mesh, cell, corner)], 0) / copysign(clear, d) < 1)
            return -1;
    return d > 0;
}

/* A shortcut for most cells of the band, which spares sampling them twice. Sets a rough mean. */
static bool is_near(const Start *start, int cell)
{
    State *state = start->state;
    double widths = shape_distance(start->shape, cell_centre(&state->mesh, cell), 0) /
                    state_width_at(state, cell, cell_info(&state->mesh, cell)->centre);
    state->means[cell] = widths > 0;
    return fabs(widths) < start->reach;
}

/* Sets the cell's mean; returns how far phi departs from the bulk value. */
static double sample_cell(const Start *start, int cell, double *phi, double *psi)
{
    State *state = start->state;
    CellMetrics metrics;
    cell_metrics(start->metrics, cell, &metrics);
    double sum = 0, low = 1, high = 0;
    for (int i = 0; i < metrics.element->points; i++) {
        double width = state_width_at(state, cell, metrics.element->xi[i]);
        phi[i] = resting_profile(shape_distance(start->shape, metrics.x[i], 0) / width);
        psi[i] = scheme_initial_psi(&state->scheme, phi[i], width);
        sum += (phi[i] - phi[0]) * point_measure(&metrics, i);
        low = smaller(low, phi[i]);
        high = larger(high, phi[i]);
    }
    state->means[cell] = phi[0] + sum / state->mesh.measures[cell];
    return smaller(high, 1 - low);
}

static bool touches_other_phase(const State *state, int cell)
{
    const Mesh *mesh = &state->mesh;
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
        int neighbour = mesh->neighbours[face_index(mesh, cell, face)];
        if (neighbour >= 0 && bulk_value(state->means[neighbour]) != bulk_value(state->means[cell]))
            return true;
    }
    return false;
}

static void choose_band(Start *start)
{
    State *state = start->state;
    int count = state->mesh.cell_count;
    /* Wider than the solver's band, so that the initial field is the exact one to many digits. */
    double tolerance = state->scheme.band / 100;
    start->reach = tolerance > 0 ? smaller(FAR_WIDTHS, -log(tolerance)) : 0;
    bool *near = NEW(bool, count);
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < count; cell++) {
        double phi[MOST_POINTS], psi[MOST_POINTS];
        int phase = tolerance > 0 ? far_phase(start, cell) : 0;
        state->means[cell] = phase;
        near[cell] =
            tolerance == 0 || (phase < 0 && (is_near(start, cell) || sample_cell(start, cell, phi, psi) > tolerance));
    }
    LIST(int32_t) band = {0};
    for (int cell = 0; cell < count; cell++)
        if (near[cell] || state_cell_is_pinned(state, cell) || touches_other_phase(state, cell))
            APPEND(band, cell);
    release(near);
    state->band_cells = band.items;
    state->band_count = state->held_count = (int)band.count;
}

static void warn_of_poor_shape(const State *state)
{
    double high = state->records[RECORD_MAX][0];
    if (high < 0.01 && !state->problem.inflow)
        warn("the shape misses the mesh, or is far smaller than a cell: there is no phase anywhere");
    else if (high >= 0.01 && high < 0.9)
        warn(
            "the shape is thinner than the interface, or barely on the mesh: phi reaches only %.2f; refine the mesh or "
            "raise -p",
            high);
}

void state_initialise(State *state, int order, int preset, Scheme scheme, Problem problem)
{
    State *old = NEW(State, 1);
    *old = *state;
    *state = (State){old->mesh,
                     old->history,
                     order,
                     preset,
                     scheme,
                     problem,
                     mesh_size(&old->mesh),
                     .clock = {.preconditioned_step = -1, .band_age = 1}};
    old->mesh = (Mesh){0};
    old->history = NULL;
    state_free(old);

    const Mesh *mesh = &state->mesh;
    state->node_sizes = scheme.graded != 0 ? graded_sizes(mesh, state->size) : NULL;
    state->means = NEW(double, mesh->cell_count);
    shape_free(shape_create(&state->problem, mesh, true)); /* a mistake in --inflow is reported now */
    Start start = {state, shape_create(&state->problem, mesh, false), metrics_create(mesh, order), 0};
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (start.metrics->kinds[kind].element)
            state->points_per_cell = (int)larger(state->points_per_cell, lattice_size(kind, order));
    choose_band(&start);

    size_t stride = (size_t)state->points_per_cell, points = (size_t)state->band_count * stride;
    memory_require(4.0 * sizeof(double) * (double)points, "the field");
    state->phi = NEW(double, points);
    state->psi = NEW(double, points);
#pragma omp parallel for schedule(dynamic, 16)
    for (int i = 0; i < state->band_count; i++)
        sample_cell(&start, state->band_cells[i], state->phi + (size_t)i * stride, state->psi + (size_t)i * stride);
    shape_free(start.shape);
    metrics_free(start.metrics);

    double low, high;
    state_band_extremes(state, &low, &high);
    state_add_record(state, low, high);
    warn_of_poor_shape(state);
}
