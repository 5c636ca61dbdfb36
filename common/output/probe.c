#include "base/text.h"
#include "flow/flow.h"
#include "geometry/cell_field.h"
#include "geometry/interface.h"
#include "output/tables.h"

static void parse_points(const char *option, const char *text, int dimension, int wanted, Vector *points)
{
    double values[6];
    int count = parse_numbers(option, text, ",:", values, 6), each = count / wanted;
    if (count % wanted || each < dimension || each > 3)
        refuse("%s: '%s' is not %s in %dD", option, text,
               wanted == 1 ? "a point X,Y[,Z]" : "two points X0,Y0[,Z0]:X1,Y1[,Z1]", dimension);
    for (int k = 0; k < wanted * dimension; k++)
        points[k / dimension].at[k % dimension] = values[k / dimension * each + k % dimension];
}

/* Points that the user named come first; `named` gets their number. */
static Points gather_points(ProbeOptions *options, const Mesh *mesh, size_t *named)
{
    int dimension = mesh->dimension;
    Points points = {0};
    if (options->points_file && !options->listed.count)
        options->listed =
            parse_point_list(input_read(options->points_file, "a list of points"), dimension, mesh->on_sphere);
    FOR_EACH (point, options->listed)
        APPEND(points, *point);
    for (size_t i = 0; i < options->at.count; i++) {
        Vector x = {0};
        parse_points("--at", options->at.items[i], dimension, 1, &x);
        APPEND(points, x);
    }
    *named = points.count;
    Vector ends[2] = {0};
    if (options->line)
        parse_points("--line", options->line, dimension, 2, ends);
    for (long i = 0; i < options->samples && options->line; i++)
        APPEND(points, along(ends[0], (double)i / (double)(options->samples - 1), minus(ends[1], ends[0])));
    if (!points.count)
        refuse("probe: give --at X,Y[,Z], --line X0,Y0:X1,Y1 or --points FILE");
    return points;
}

typedef struct {
    const State *state;
    Locator locator;
    Periods periods;
    Vector ends[2];
    int hint;
} Gauge;

static Vector gauge_point(const Gauge *gauge, double fraction)
{
    return along(gauge->ends[0], fraction, minus(gauge->ends[1], gauge->ends[0]));
}

/* 1 in the phase, -1 outside it, and 0 off the mesh. */
static int side_at(Gauge *gauge, double fraction)
{
    Place place = locate(&gauge->locator, periods_wrap(&gauge->periods, gauge_point(gauge, fraction)), gauge->hint);
    double phi = 0;
    if ((gauge->hint = place.cell) < 0)
        return 0;
    field_at(gauge->state, place.cell, place.xi, &phi, NULL);
    return phi > 0.5 ? 1 : -1;
}

static double bisect(Gauge *gauge, double before, double after)
{
    for (int step = 0, first = side_at(gauge, before); step < 40; step++)
        *(side_at(gauge, (before + after) / 2) == first ? &before : &after) = (before + after) / 2;
    return (before + after) / 2;
}

/* The line is straight in longitude and latitude. */
static double metres_along(const Gauge *gauge, double fraction)
{
    enum { PIECES = 64 };
    Vector piece = scaled(fraction / PIECES, minus(gauge->ends[1], gauge->ends[0]));
    double length = 0;
    for (int k = 0; k < PIECES; k++) {
        Vector metres = metres_per_degree(gauge_point(gauge, fraction * (k + 0.5) / PIECES).y);
        length += hypot(piece.x * metres.x, piece.y * metres.y);
    }
    return length;
}

static void write_crossings(FILE *stream, const State *state, const ProbeOptions *options, bool is_first)
{
    const double per_cell = 8, most_samples = 1e7;
    if (!options->line || options->at.count || options->points_file || options->geometry)
        refuse("--crossings goes with a --line, and not with --at, --points or --geometry");
    Gauge gauge = {state, locator_create(&state->mesh), mesh_periods(&state->mesh), .hint = -1};
    parse_points("--line", options->line, state->mesh.dimension, 2, gauge.ends);
    double length = distance(gauge.ends[0], gauge.ends[1]);
    long count = (long)clamp(per_cell * length / state->size, (double)options->samples, most_samples);
    if (is_first)
        fputs("time\tdistance\tx\ty\tz\tenters\n", stream);
    int last = side_at(&gauge, 0);
    bool meets_mesh = last;
    for (long k = 1; k <= count; k++) {
        int side = side_at(&gauge, (double)k / (double)count);
        if (side * last < 0) {
            double fraction = bisect(&gauge, (double)(k - 1) / (double)count, (double)k / (double)count);
            Vector x = gauge_point(&gauge, fraction);
            fprintf(stream, "%.17g\t%.12g\t%.12g\t%.12g\t%.12g\t%d\n", state_time(state),
                    state->mesh.on_sphere ? metres_along(&gauge, fraction) : fraction * length, x.x, x.y, x.z,
                    side > 0);
        }
        meets_mesh |= side != 0;
        last = side;
    }
    if (!meets_mesh)
        refuse("probe: the line %s is outside the mesh", options->line);
    locator_free(&gauge.locator);
}

void write_probes(FILE *stream, const State *state, ProbeOptions *options, bool is_first)
{
    if (options->crossings) {
        write_crossings(stream, state, options, is_first);
        return;
    }
    size_t named, outside = 0;
    Points points = gather_points(options, &state->mesh, &named);
    Locator locator = locator_create(&state->mesh);
    Periods periods = mesh_periods(&state->mesh);
    Place *places = NEW(Place, points.count);
    for (size_t i = 0; i < points.count; i++) {
        Vector x = points.items[i];
        places[i] = locate(&locator, periods_wrap(&periods, x), i ? places[i - 1].cell : -1);
        outside += places[i].cell < 0;
        if (outside && (i < named || outside == points.count))
            refuse("probe: the point (%g, %g, %g) is outside the mesh", x.x, x.y, x.z);
    }
    if (outside && is_first)
        warn("probe: %zu points of the line are outside the mesh, and are left out", outside);

    Flow flow = flow_create(&state->problem.flow, &state->mesh);
    Interface interface = options->geometry ? interface_create(state) : (Interface){0};
    if (is_first)
        fprintf(stream, "x\ty\tz\tphi\tpsi\tu\tv\tw%s%s\n", options->geometry ? "\tnx\tny\tnz\tcurvature" : "",
                options->shows_time ? "\ttime" : "");
    for (size_t i = 0; i < points.count; i++) {
        if (places[i].cell < 0)
            continue;
        double phi, psi;
        Vector x = points.items[i],
               u = flow_shown_velocity(&flow, state->clock.time, periods_wrap(&periods, x), places[i]);
        field_at(state, places[i].cell, places[i].xi, &phi, &psi);
        fprintf(stream, "%.17g\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g\t%.17g", x.x, x.y, x.z, phi, psi, u.x, u.y,
                u.z + 0.0);
        if (options->geometry) {
            SurfacePoint near = interface_nearest(&interface, periods_wrap(&periods, x));
            fprintf(stream, "\t%.9g\t%.9g\t%.9g\t%.9g", near.normal.x, near.normal.y, near.normal.z, near.curvature);
        }
        if (options->shows_time)
            fprintf(stream, "\t%.17g", state_time(state));
        fputc('\n', stream);
    }
    interface_free(&interface);
    flow_free(&flow);
    locator_free(&locator);
    release(places);
    release(points.items);
}
