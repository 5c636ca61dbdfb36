#include "base/text.h"
#include "flow/flow.h"
#include "formats/point_list.h"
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
static Points gather_points(const ProbeOptions *options, const Mesh *mesh, size_t *named)
{
    int dimension = mesh->dimension;
    Points points = {0};
    if (options->points_file)
        points = parse_point_list(input_read(options->points_file, "a list of points"), dimension, mesh->on_sphere);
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

void write_probes(FILE *stream, const State *state, const ProbeOptions *options)
{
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
    if (outside)
        warn("probe: %zu points of the line are outside the mesh, and are left out", outside);

    Flow flow = flow_create(&state->problem.flow, &state->mesh);
    Interface interface = options->geometry ? interface_create(state) : (Interface){0};
    fprintf(stream, "x\ty\tz\tphi\tpsi\tu\tv\tw%s\n", options->geometry ? "\tnx\tny\tnz\tcurvature" : "");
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
        fputc('\n', stream);
    }
    interface_free(&interface);
    flow_free(&flow);
    locator_free(&locator);
    release(places);
    release(points.items);
}
