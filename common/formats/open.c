#include "formats/open.h"

#include <glob.h>
#include <string.h>
#include <unistd.h>

#include "formats/readers.h"
#include "formats/recognise.h"

static void keep_level(Dataset *dataset, size_t level)
{
    dataset->first_level = (int)level;
    dataset->times.items[0] = dataset->times.items[level];
    dataset->times.count = 1;
}

static void choose_time(Dataset *dataset, const char *text)
{
    const double *times = dataset->times.items;
    size_t last = dataset->times.count - 1, nearest = 0;
    double origin = dataset->dated ? times[0] : 0;
    double time = dataset_parse_time(dataset, "--velocity-at time", text);
    for (size_t level = 1; level <= last; level++)
        nearest = fabs(times[level] - time) < fabs(times[nearest] - time) ? level : nearest;
    if (fabs(times[nearest] - time) > 1e-6 * larger(times[last] - times[0], fabs(time - origin)))
        refuse(
            "%s: --velocity-at time=%s: no level has that time; the nearest is %.10g, and they run from %.10g to %.10g",
            dataset->name, text, times[nearest] - origin, times[0] - origin, times[last] - origin);
    keep_level(dataset, nearest);
}

static void choose_times(Dataset *dataset, const DataRequest *request)
{
    const char *time = request_value(request, "time");
    if (!dataset->times.count)
        APPEND(dataset->times, 0);
    if (time) {
        choose_time(dataset, time);
    } else if (dataset->holds_iterations && dataset->times.count > 1 && request->purpose != FOR_MESH) {
        keep_level(dataset, dataset->times.count - 1);
        inform("%s: the solver is steady, so its times count iterations; taking the last, %.10g", dataset->name,
               dataset->times.items[0]);
    }
}

/* Solvers hold a 2D problem in any plane, or in one layer of 3D cells whose two sides are no boundary. */
static void choose_dimension(Dataset *dataset, const DataRequest *request)
{
    Soup *soup = &dataset->soup;
    if (request->mesh ? request->mesh->axisymmetric : request->axisymmetric)
        dataset->wedge = wedge_of(soup);
    if (dataset->wedge.slope > 0)
        wedge_flatten(&dataset->wedge, soup);
    int own = soup_dimension(soup), wanted = request->mesh ? request->mesh->dimension : 0;
    int axis = own && wanted != 3 && dataset->wedge.slope == 0 ? soup_thin_axis(soup, own - 1) : -1;
    if (axis >= 0 && (own == 2 || wanted == 2 || soup_has_unnamed_sides(soup, axis))) {
        FOR_EACH (point, soup->points)
            dataset->thickness = larger(dataset->thickness, fabs(point->at[axis] - soup->points.items[0].at[axis]));
        soup_flatten(soup, dataset->flat_axis = axis);
        if (axis != 2)
            inform("%s: lies in the %s plane, whose axes become x and y", dataset->name, axis ? "x-z" : "y-z");
        own = 2;
    }
    if (own && wanted && own != wanted)
        refuse("%s: is %dD and the mesh is %dD", dataset->name, own, wanted);
    if (request->purpose == FOR_VELOCITY && dataset->components < wanted)
        refuse("%s: its velocity has %d components and the mesh is 3D", dataset->name, dataset->components);
}

static Dataset *completed(Dataset *dataset, const DataRequest *request)
{
    choose_times(dataset, request);
    choose_dimension(dataset, request);
    return dataset;
}

Dataset *dataset_of_input(Input input, const DataRequest *request)
{
    return completed(dataset_of_image(input, request), request);
}

Dataset *dataset_open(const Words *paths, const DataRequest *request)
{
    Names files = {0};
    FOR_EACH (path, *paths) {
        glob_t matches = {0};
        if (access(*path, F_OK) && strpbrk(*path, "*?["))
            glob(*path, 0, NULL, &matches);
        for (size_t i = 0; i < matches.gl_pathc || !i; i++)
            APPEND(files, text_copy(matches.gl_pathc ? matches.gl_pathv[i] : *path));
        globfree(&matches);
    }
    Dataset *dataset = files.count == 1 ? dataset_of_path(files.items[0], request) : dataset_create(paths->items[0]);
    if (files.count > 1)
        series_open(dataset, &files, request);
    names_free(&files);
    return completed(dataset, request);
}

static Draft draft_of_dataset(Dataset *dataset, const char *name)
{
    Soup soup = dataset->soup;
    dataset->soup = (Soup){0};
    dataset_close(dataset);
    soup.name = name;
    return draft_of_soup(&soup);
}

static DataRequest mesh_request(const ImportOptions *options)
{
    return (DataRequest){.purpose = FOR_MESH,
                         .ignore_periodic = options->ignore_periodic,
                         .axisymmetric = options->axisymmetric,
                         .region = options->region};
}

Draft draft_of_input(Input input, const ImportOptions *options)
{
    const DataRequest request = mesh_request(options);
    if (!netcdf_recognised(&input)) {
        refuse_foreign(&input);
        input_decode_text(&input);
        if (!vtk_recognised(&input))
            return draft_gmsh(input, options);
    }
    return draft_of_dataset(dataset_of_input(input, &request), input.name);
}

Draft draft_read(const char *path, const ImportOptions *options)
{
    const DataRequest request = mesh_request(options);
    if (options->region && !names_a_case(path))
        refuse("--region goes with an OpenFOAM case");
    if (!names_a_case(path) && !is_netcdf_file(path))
        return draft_of_input(input_read(path, "a mesh"), options);
    return draft_of_dataset(completed(dataset_of_path(path, &request), &request), path);
}
