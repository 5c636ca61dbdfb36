/* The field at the start: the resting profile of the phase, with point values only near the interface. */
#include "element/profile.h"
#include "state/fill.h"

typedef struct {
    State *state;
    const MeshShare *share;
    const Phase *phase;
    Metrics *metrics;
    double reach; /* in widths: the band's tolerance is met beyond it */
    double shift; /* of the interface, outwards, in widths */
} Start;

/* As if the cell were not stretched. Land holds no phase. */
static double widths_at(const Start *start, int cell, Vector xi, Vector x)
{
    if (state_is_land(start->state, cell))
        return -1e30;
    return start->phase->distance(start->phase->context, (Place){cell, xi}, x) / state_width_at(start->state, cell, xi);
}

typedef struct {
    const Phase *phase;
    int cell;
    CellMap map;
} PhaseInCell;

static double distance_in_cell(const void *context, Vector xi)
{
    const PhaseInCell *in = context;
    return in->phase->distance(in->phase->context, (Place){in->cell, xi}, map_position(&in->map, xi));
}

/* The distance in widths at each solution point. Gives up, and returns false, at one that is within `nearest` of the
 * shifted interface. */
static bool sample_widths(const Start *start, int cell, double nearest, double *widths)
{
    const KindMetrics *kind = &start->metrics->kinds[start->state->mesh.kinds[cell]];
    CellStretch stretch = state_stretch(start->state, cell);
    PhaseInCell in;
    in.phase = start->phase;
    cell_map(&start->state->mesh, in.cell = cell, &in.map);
    for (int i = 0; i < kind->element->points; i++) {
        Vector xi = kind->element->xi[i];
        widths[i] = widths_at(start, cell, xi, sampled_position(&in.map, &kind->at_points, i)) /
                    stretch_across(&stretch, &in.map, (CellDistance){distance_in_cell, &in}, xi);
        if (fabs(widths[i] + start->shift) < nearest)
            return false;
    }
    return true;
}

typedef struct {
    double departure; /* of phi from the bulk value */
    double growth;    /* of the cell's phase with the shift */
} Profile;

/* Sets the cell's mean. `phi` may be `widths`. */
static Profile take_profile(const Start *start, int cell, const double *widths, double *phi)
{
    CellMetrics metrics;
    cell_metrics(start->metrics, cell, &metrics);
    double sum = 0, growth = 0, low = 1, high = 0;
    for (int i = 0; i < metrics.element->points; i++) {
        phi[i] = resting_profile(widths[i] + start->shift);
        sum += (phi[i] - phi[0]) * point_measure(&metrics, i);
        growth += phi[i] * (1 - phi[i]) * point_measure(&metrics, i);
        low = smaller(low, phi[i]);
        high = larger(high, phi[i]);
    }
    start->state->means[cell] = phi[0] + sum / cell_volume(&start->state->mesh, cell);
    return (Profile){smaller(high, 1 - low), growth};
}

/* Sets the cell's mean, if only roughly where it is near. The centre decides for most cells. */
static bool is_near(const Start *start, int cell, double tolerance)
{
    State *state = start->state;
    const Mesh *mesh = &state->mesh;
    Vector centre = cell_info(mesh, cell)->centre;
    double widths = widths_at(start, cell, centre, cell_centre(mesh, cell)) + start->shift, values[MOST_POINTS];
    state->means[cell] = widths > 0;
    if (fabs(widths) < start->reach)
        return true;
    CellStretch stretch = state_stretch(state, cell);
    double reach = 1.1 * start->reach * largest_stretch(&stretch);
    if (fabs(widths) > 0.6 * box_diagonal(cell_box(mesh, cell)) / state_width_at(state, cell, centre) + reach)
        return false;
    return !sample_widths(start, cell, start->reach, values) ||
           take_profile(start, cell, values, values).departure > tolerance;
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
    double tolerance = state->scheme.band / 2000;
    start->reach = tolerance > 0 ? smaller(FAR_WIDTHS, -log(tolerance)) : 0;
    bool *near = NEW(bool, count);
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < count; cell++)
        near[cell] = tolerance == 0 || is_near(start, cell, tolerance);
    ExactSum excess = {0};
    FOR_OWN_CELLS (cell, start->share)
        exact_add(&excess, (bulk_value(state->means[cell]) - 0.5) * state->mesh.measures[cell]);
    state->mostly_full = exact_total(&excess, start->share->team) > 0;
    BulkRule rule = state_bulk_rule(state);
    LIST(int32_t) band = {0};
    FOR_OWN_CELLS (cell, start->share)
        if (near[cell] || cell_is_pinned(&rule, &state->mesh, cell, state->means[cell]) ||
            touches_other_phase(state, cell))
            APPEND(band, cell);
    release(near);
    release(state->band_cells);
    state->band_cells = band.items;
    state->band_count = (int)band.count;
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

/* Leaves the distances, in widths, in psi. */
static void sample_band(Start *start)
{
    State *state = start->state;
    choose_band(start);
    size_t stride = (size_t)state->points_per_cell, points = (size_t)state->band_count * stride;
    memory_require(4.0 * sizeof(double) * (double)points, "the field");
    release(state->phi);
    release(state->psi);
    state->phi = NEW(double, points);
    state->psi = NEW(double, points);
#pragma omp parallel for schedule(dynamic, 16)
    for (int i = 0; i < state->band_count; i++)
        sample_widths(start, state->band_cells[i], 0, state->psi + (size_t)i * stride);
}

/* Releases the terms, one for each cell of the band. */
static double sum_over_band(const Start *start, double *terms)
{
    ExactSum sum = {0};
    for (int i = 0; i < start->state->band_count; i++)
        exact_add(&sum, terms[i]);
    release(terms);
    return exact_total(&sum, start->share->team);
}

static double phase_volume(const Start *start)
{
    const State *state = start->state;
    ExactSum sum = {0};
    FOR_OWN_CELLS (cell, start->share)
        if (state->means[cell] != 0)
            exact_add(&sum, state->means[cell] * cell_volume(&state->mesh, cell));
    return exact_total(&sum, start->share->team);
}

/* Returns how fast the phase grows with the shift. */
static double fill_phi(const Start *start)
{
    State *state = start->state;
    size_t stride = (size_t)state->points_per_cell;
    double *growths = NEW(double, state->band_count);
#pragma omp parallel for schedule(dynamic, 16)
    for (int i = 0; i < state->band_count; i++)
        growths[i] =
            take_profile(start, state->band_cells[i], state->psi + (size_t)i * stride, state->phi + (size_t)i * stride)
                .growth;
    return sum_over_band(start, growths);
}

/* The profile's tails add a volume that goes as W^2, so that of a wider profile shows how much. psi must hold the
 * distances. */
static double added_by_profile(const Start *start)
{
    const double wider = 1.1;
    const State *state = start->state;
    double *gains = NEW(double, state->band_count);
#pragma omp parallel for schedule(dynamic, 16)
    for (int i = 0; i < state->band_count; i++) {
        CellMetrics metrics;
        cell_metrics(start->metrics, state->band_cells[i], &metrics);
        size_t first = (size_t)i * (size_t)state->points_per_cell;
        for (int k = 0; k < metrics.element->points; k++)
            gains[i] += (resting_profile(state->psi[first + (size_t)k] / wider) - state->phi[first + (size_t)k]) *
                        point_measure(&metrics, k);
    }
    return sum_over_band(start, gains) / (wider * wider - 1);
}

static void tell_of_added_volume(const State *state, double added)
{
    const double noticeable = 0.02;
    double sharp = state->records[RECORD_VOLUME][0] - added;
    if (state->records[RECORD_MAX][0] >= 0.9 && sharp > 0 && fabs(added) > noticeable * sharp)
        inform("the interface's profile makes the starting volume about %.2g%% %s than the shape's; a finer mesh or a "
               "higher -p brings it nearer",
               100 * fabs(added) / sharp, added > 0 ? "larger" : "smaller");
}

/* Newton's method. The band is chosen again when the interface has moved far within it. */
static void meet_volume(Start *start, double growth)
{
    const double farthest = 2, most_shift = 20;
    double volume = 0, chosen_at = 0, wanted = start->phase->volume;
    for (int iteration = 0; iteration < 60 && fabs(start->shift) < most_shift; iteration++) {
        volume = phase_volume(start);
        if (fabs(wanted - volume) <= 1e-14 * wanted)
            return;
        start->shift += clamp((wanted - volume) / larger(growth, 1e-300), -farthest, farthest);
        if (fabs(start->shift - chosen_at) > farthest) {
            sample_band(start);
            chosen_at = start->shift;
        }
        growth = fill_phi(start);
    }
    if (fabs(wanted - volume) > 1e-10 * wanted)
        refuse("--fraction-file: its volume, %g, cannot be put within a sharp interface: most of it is spread thinly",
               wanted);
}

static void add_first_record(const Start *start)
{
    State *state = start->state;
    double low, high;
    state_band_extremes(state, &low, &high);
    FOR_OWN_CELLS (cell, start->share) {
        low = smaller(low, state->means[cell]);
        high = larger(high, state->means[cell]);
    }
    double extremes[] = {-low, high};
    team_maximum(start->share->team, extremes, LENGTH(extremes));
    state_add_record(state, phase_volume(start), -extremes[0], extremes[1]);
}

void state_fill(State *state, const MeshShare *share, const Phase *phase)
{
    const Mesh *mesh = &state->mesh;
    Start start = {.state = state, .share = share, .phase = phase, .metrics = metrics_create(mesh, state->order)};
    release(state->means);
    state->means = NEW(double, mesh->cell_count);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (start.metrics->kinds[kind].element)
            state->points_per_cell = (int)larger(state->points_per_cell, lattice_size(kind, state->order));
    sample_band(&start);
    double growth = fill_phi(&start);
    double added = phase->has_volume || messages_quiet() ? 0 : added_by_profile(&start);
    if (phase->has_volume)
        meet_volume(&start, growth);
#pragma omp parallel for schedule(dynamic, 16)
    for (int i = 0; i < state->band_count; i++) {
        size_t first = (size_t)i * (size_t)state->points_per_cell;
        state_initial_psi(state, state->band_cells[i], state->phi + first, state->psi + first);
    }
    metrics_free(start.metrics);
    add_first_record(&start);
    warn_of_poor_shape(state);
    tell_of_added_volume(state, added);
}
