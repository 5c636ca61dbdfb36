#include "output/measures.h"

#include <string.h>

#include "base/text.h"
#include "element/profile.h"
#include "geometry/cell_field.h"
#include "output/exact.h"

const char *const measure_names[MEASURE_COUNT + 1] = {"time",    "steps", "l1",  "relative", "mass", "shape",
                                                      "cell_l1", "min",   "max", "volume",   NULL};

/* The integrals over one cell. They are added up in the cells' order, so threads do not change the totals. */
typedef struct {
    double difference, signed_difference, expected, shape;
} CellError;

typedef struct {
    const State *state, *reference;
    bool same_mesh, same_points;
    Locator locator; /* of the reference's mesh, if that differs */
    Metrics *metrics;
    Lattices lattices;
    bool wants_profile, wants_shape;
    CellError *errors;
} Comparison;

/* What the state is compared with, in one cell: the exact solution, or the reference if that is null. */
typedef struct {
    const Comparison *comparison;
    const Exact *exact;
    int cell;
    CellMap map;
    CellStretch stretch;
    int hint;
    Sounding *last;  /* of the exact solution; at first the cell's centre */
    bool is_distant; /* from its edge, which is then taken as flat */
} Target;

static double target_distance(const void *context, Vector xi)
{
    const Target *target = context;
    Sounding *last = target->last;
    Vector x = map_position(&target->map, xi);
    if (target->is_distant)
        return flat_distance_at(*last, x);
    *last = exact_sounding(target->exact, target->cell, x, false, *last);
    return last->distance;
}

static double exact_phi(const Target *target, Vector xi)
{
    double distance = target_distance(target, xi);
    Vector normal = target->last->slope;
    double factor = norm(normal) > 0
                        ? norm(stretched(&target->stretch, normal))
                        : stretch_across(&target->stretch, &target->map, (CellDistance){target_distance, target}, xi);
    return resting_profile(distance / (factor * state_width_at(target->comparison->state, target->cell, xi)));
}

static double target_phi(Target *target, Vector xi)
{
    const Comparison *c = target->comparison;
    if (target->exact)
        return exact_phi(target, xi);
    Place place = {target->cell, xi};
    if (!c->same_mesh)
        place = locate_nearest(&c->locator, map_position(&target->map, xi), target->hint);
    double phi;
    field_at(c->reference, target->hint = place.cell, place.xi, &phi, NULL);
    return phi;
}

/* Returns the range of the target's values. */
static void compare_profiles(Target *target, CellError *error, double *low, double *high)
{
    const Comparison *c = target->comparison;
    CellMetrics metrics;
    double phi[MOST_POINTS], expected[MOST_POINTS];
    cell_metrics(c->metrics, target->cell, &metrics);
    state_cell_values(c->state, target->cell, phi, NULL);
    if (c->same_points)
        state_cell_values(c->reference, target->cell, expected, NULL);
    for (int i = 0; i < metrics.element->points; i++) {
        double value = c->same_points ? expected[i] : target_phi(target, metrics.element->xi[i]);
        double measure = point_measure(&metrics, i);
        error->difference += measure * fabs(phi[i] - value);
        error->signed_difference += measure * (phi[i] - value);
        error->expected += measure * value;
        *low = smaller(*low, value);
        *high = larger(*high, value);
    }
}

/* Only nodes beside the edge need their distance. Any other takes it from the tangent plane of the last that was found,
 * within the bounds that this gives. */
static void find_exact_levels(const Target *target, const Subdivision *lattice, int sign, double *levels)
{
    Vector centre = kind_info(lattice->kind)->centre;
    double beside = box_diagonal(cell_box(&target->comparison->state->mesh, target->cell)) / lattice->divisions;
    Sounding *last = target->last;
    for (int i = 0; i < lattice->node_count; i++) {
        Vector x = map_position(&target->map, along(lattice->nodes[i], 1e-9, minus(centre, lattice->nodes[i])));
        if (!sign && clearance_at(*last, x) <= (norm(last->slope) > 0 ? 0 : beside))
            *last = exact_sounding(target->exact, target->cell, x, true, *last);
        double by_plane = norm(last->slope) > 0 ? flat_distance_at(*last, x) : 0;
        levels[i] = sign ? sign : copysign(larger(clearance_at(*last, x), fabs(by_plane)), last->distance);
    }
}

/* `sign` is that of the target over the cell as far as is known, or 0. */
static double compare_shapes(Target *target, int sign)
{
    const Comparison *c = target->comparison;
    const Subdivision *lattice = cell_lattice(&c->lattices, target->cell);
    double ours[MOST_LATTICE_NODES], theirs[MOST_LATTICE_NODES];
    lattice_phi(&c->lattices, target->cell, ours);
    bool far = sign != 0;
    for (int i = 0; i < lattice->node_count; i++)
        far &= sign * (ours[i] - 0.5) > 0.2;
    if (far)
        return 0;
    if (c->same_points) {
        Lattices others = c->lattices;
        others.state = c->reference;
        lattice_phi(&others, target->cell, theirs);
    }
    if (target->exact)
        find_exact_levels(target, lattice, sign, theirs);
    for (int i = 0; i < lattice->node_count; i++) {
        ours[i] = straightened(ours[i], 0.5);
        if (!target->exact)
            theirs[i] = straightened(c->same_points ? theirs[i] : target_phi(target, lattice->nodes[i]), 0.5);
    }
    return cell_sign_fractions(&c->lattices, target->cell, ours, theirs).differing *
           cell_volume(&c->state->mesh, target->cell);
}

/* `clear` is how many widths all of the cell is from the exact solution's edge, and `centre` the sounding there. */
static void compare_cell(const Comparison *c, int cell, const Exact *exact, double clear, Sounding centre)
{
    const double flat_widths = 5; /* beyond which the profile is within 1% of the bulk */
    int sign = clear <= 0 ? 0 : centre.distance > 0 ? 1 : -1;
    Target target = {c,
                     exact,
                     cell,
                     .stretch = state_stretch(c->state, cell),
                     .hint = -1,
                     .last = &centre,
                     .is_distant = clear > flat_widths && norm(centre.slope) > 0};
    cell_map(&c->state->mesh, cell, &target.map);
    double low = INFINITY, high = -INFINITY;
    if (c->wants_profile || !exact)
        compare_profiles(&target, &c->errors[cell], &low, &high);
    if (c->wants_shape)
        c->errors[cell].shape = compare_shapes(&target, exact ? sign : low > 0.99 ? 1 : high < 0.01 ? -1 : 0);
}

static CellError constant_error(const State *state, int cell, double expected)
{
    double measure = cell_volume(&state->mesh, cell), difference = measure * (state->means[cell] - expected);
    return (CellError){fabs(difference), difference, measure * expected,
                       measure * (bulk_value(expected) != bulk_value(state->means[cell]))};
}

static void compare_with_solution(Comparison *c, const char *name)
{
    const double near_widths = 14; /* beyond which the profile is within 1e-6 of the bulk */
    const Mesh *mesh = &c->state->mesh;
    Exact *exact = exact_create(c->state, name);
#pragma omp parallel for schedule(dynamic, 16)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        Sounding centre = exact_sounding(exact, cell, cell_centre(mesh, cell), true, (Sounding){0});
        CellStretch stretch = state_stretch(c->state, cell);
        double width = largest_stretch(&stretch) * state_width_at(c->state, cell, cell_info(mesh, cell)->centre);
        double clear = (fabs(centre.distance) - 0.6 * box_diagonal(cell_box(mesh, cell))) / width;
        if (clear > near_widths && state_band_position(c->state, cell) < 0)
            c->errors[cell] = constant_error(c->state, cell, centre.distance > 0);
        else
            compare_cell(c, cell, exact, clear, centre);
    }
    exact_free(exact);
}

static bool are_same_mesh(const Mesh *a, const Mesh *b)
{
    return a->cell_count == b->cell_count && a->node_count == b->node_count && a->order == b->order &&
           a->nodes_per_cell == b->nodes_per_cell &&
           !memcmp(a->kinds, b->kinds, (size_t)a->cell_count * sizeof(int32_t)) &&
           !memcmp(a->cell_nodes, b->cell_nodes, (size_t)a->cell_count * (size_t)a->nodes_per_cell * sizeof(int32_t)) &&
           !memcmp((const char *)a->nodes, (const char *)b->nodes, (size_t)a->node_count * sizeof(Vector));
}

static void compare_with_reference(Comparison *c, const char *name)
{
    const Mesh *ours = &c->state->mesh, *theirs = &c->reference->mesh;
    c->same_mesh = are_same_mesh(ours, theirs);
    c->same_points = c->same_mesh && c->reference->order == c->state->order;
    if (!c->same_mesh) {
        Box a = mesh_box(ours), b = mesh_box(theirs);
        if (ours->dimension != theirs->dimension ||
            distance(a.low, b.low) + distance(a.high, b.high) > 0.05 * box_diagonal(a))
            refuse("%s: its mesh and that of --against do not cover the same domain", name);
        c->locator = locator_create(theirs);
    }
#pragma omp parallel for schedule(dynamic, 64)
    for (int cell = 0; cell < ours->cell_count; cell++)
        if (c->same_mesh && state_band_position(c->state, cell) < 0 && state_band_position(c->reference, cell) < 0)
            c->errors[cell] = constant_error(c->state, cell, c->reference->means[cell]);
        else
            compare_cell(c, cell, NULL, 0, (Sounding){0});
    locator_free(&c->locator);
}

void measure_state(const State *state, const char *name, const State *reference, const bool *wanted, double *values)
{
    double low, high, row[RECORD_COLUMNS];
    state_band_extremes(state, &low, &high);
    state_present_record(state, low, high, row);
    values[TIME] = state_time(state);
    values[STEPS] = (double)state->clock.step;
    values[MASS] = state_mass_error(state, row);
    values[MINIMUM] = row[RECORD_MIN];
    values[MAXIMUM] = row[RECORD_MAX];
    values[VOLUME] = row[RECORD_VOLUME];

    Comparison c = {state, reference, .wants_profile = wanted[L1] || wanted[RELATIVE] || wanted[CELL_L1],
                    .wants_shape = wanted[SHAPE]};
    values[L1] = values[RELATIVE] = values[CELL_L1] = values[SHAPE] = NAN;
    if (!c.wants_profile && !c.wants_shape)
        return;
    c.metrics = metrics_create(&state->mesh, state->order);
    c.lattices = lattices_create(state, 0);
    c.errors = NEW(CellError, state->mesh.cell_count);
    if (reference)
        compare_with_reference(&c, name);
    else
        compare_with_solution(&c, name);

    double expected = 0;
    values[L1] = values[CELL_L1] = values[SHAPE] = 0;
    for (const CellError *error = c.errors; error < c.errors + state->mesh.cell_count; error++) {
        values[L1] += error->difference;
        values[CELL_L1] += fabs(error->signed_difference);
        values[SHAPE] += error->shape;
        expected += error->expected;
    }
    values[RELATIVE] = expected > 0 ? values[L1] / expected : values[L1];
    release(c.errors);
    lattices_free(&c.lattices);
    metrics_free(c.metrics);
}

static void write_json_row(FILE *stream, const Report *report, const char *file, const double *values)
{
    fputs("{\"file\": ", stream);
    write_json_text(stream, file);
    for (size_t i = 0; i < report->columns.count; i++) {
        double value = values[report->columns.items[i]];
        fprintf(stream, ", \"%s\": ", measure_names[report->columns.items[i]]);
        fprintf(stream, isfinite(value) ? "%.17g" : "null", value);
    }
    fputs("}\n", stream);
}

void report_row(FILE *stream, Report *report, const char *file, const double *values)
{
    if (report->json) {
        write_json_row(stream, report, file, values);
        return;
    }
    for (size_t i = 0; i <= report->columns.count && !report->bare && !report->started; i++)
        fprintf(stream, i < report->columns.count ? "%s\t" : "%s\n",
                i < report->columns.count ? measure_names[report->columns.items[i]] : "file");
    report->started = true;
    for (size_t i = 0; i < report->columns.count; i++) {
        int measure = report->columns.items[i];
        fprintf(stream, isnan(values[measure]) ? "%s-" : "%s%.*g", i ? "\t" : "",
                report->bare || measure == STEPS       ? 17
                : measure == TIME || measure == VOLUME ? 10
                                                       : 6,
                values[measure]);
    }
    if (!report->bare) {
        fputc('\t', stream);
        write_tsv_text(stream, file);
    }
    fputc('\n', stream);
}
