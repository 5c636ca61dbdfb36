#include "formats/dataset.h"

#include <glob.h>
#include <string.h>
#include <unistd.h>

#include "base/path.h"
#include "formats/readers.h"

static const char *expected(const DataRequest *request)
{
    return request->purpose == FOR_MESH       ? "a mesh"
           : request->purpose == FOR_VELOCITY ? "a velocity file"
                                              : "a file of volume fractions";
}

static Dataset *new_dataset(const char *name)
{
    Dataset *dataset = NEW(Dataset, 1);
    *dataset = (Dataset){.name = text_copy(name), .flat_axis = -1};
    dataset->soup.name = dataset->name;
    return dataset;
}

static Dataset *open_input(Input input, const DataRequest *request)
{
    Dataset *dataset = new_dataset(input.name);
    input.name = dataset->name;
    if (netcdf_recognised(&input)) {
        cf_open(dataset, netcdf_open_image(input, expected(request)), request);
        return dataset;
    }
    refuse_foreign(&input);
    input_decode_text(&input);
    if (!vtk_recognised(&input))
        refuse("%s: is not a netCDF file, a VTK file or an OpenFOAM case; expected %s", input.name, expected(request));
    vtk_open(dataset, input, request);
    return dataset;
}

/* The one series, or else the one multi-block file, in a folder such as foamToVTK's. */
static char *file_in_folder(const char *folder)
{
    static const char *const endings[] = {".series", ".pvd", ".vtm"};
    Names names = path_list(folder);
    for (int k = 0; k < LENGTH(endings); k++) {
        int count = 0;
        const char *found = NULL;
        FOR_EACH (name, names)
            if (text_ends_with(*name, endings[k]))
                found = *name, count++;
        if (count == 1) {
            char *path = path_join(folder, found);
            names_free(&names);
            return path;
        }
    }
    refuse("%s: Is a directory, but neither an OpenFOAM case with a mesh (constant/polyMesh) nor the home of one VTK "
           "series",
           folder);
}

static bool names_a_case(const char *path)
{
    return path && (path_is_folder(path) ||
                    ((text_ends_with(path, ".foam") || text_ends_with(path, ".OpenFOAM")) && !access(path, F_OK)));
}

/* A large netCDF file is left on disk, to be read a level at a time. */
static bool is_netcdf_file(const char *path)
{
    char start[8] = "";
    FILE *stream = input_is_regular_file(path) ? fopen(path, "rb") : NULL;
    Input input = {path, start, stream ? fread(start, 1, sizeof start, stream) : 0};
    if (stream)
        fclose(stream);
    return netcdf_recognised(&input);
}

Dataset *dataset_of_path(const char *path, const DataRequest *request)
{
    if (is_netcdf_file(path)) {
        Dataset *dataset = new_dataset(path);
        if (text_ends_with(path, ".cgns"))
            refuse_foreign_netcdf(&(Netcdf){.id = -1, .name = path});
        cf_open(dataset, netcdf_open(dataset->name, expected(request)), request);
        return dataset;
    }
    if (!names_a_case(path))
        return open_input(input_read(path, expected(request)), request);
    char *folder = path_is_folder(path) ? text_copy(path) : path_folder(path);
    char *file = foam_is_case(folder) ? NULL : file_in_folder(folder);
    Dataset *dataset = file ? open_input(input_read(file, expected(request)), request) : new_dataset(folder);
    if (!file)
        foam_open(dataset, dataset->name, request);
    release(folder);
    release(file);
    return dataset;
}

void check_mesh_stays(const char *name, const Vector *first, size_t first_count, const Vector *now, size_t count)
{
    Box box = empty_box();
    double moved = 0;
    for (size_t i = 0; i < count && count == first_count; i++) {
        box_include(&box, first[i]);
        moved = larger(moved, distance(first[i], now[i]));
    }
    if (count != first_count)
        refuse("%s: the mesh changes in time, from %zu points to %zu; a moving mesh is not supported", name,
               first_count, count);
    if (count && !(moved <= 1e-5 * larger(box_diagonal(box), norm(box_centre(box)))))
        refuse("%s: the mesh moves, by up to %.3g; a moving mesh is not supported", name, moved);
}

const char *request_value(const DataRequest *request, const char *name)
{
    const char *value = NULL;
    FOR_EACH (word, request->at) {
        const char *equals = strchr(*word, '=');
        if (!equals || equals == *word || !equals[1])
            refuse("--velocity-at: '%s' is not NAME=VALUE", *word);
        if (strlen(name) == (size_t)(equals - *word) && !strncasecmp(*word, name, strlen(name)))
            value = equals + 1;
    }
    return value;
}

double dataset_parse_time(const Dataset *dataset, const char *option, const char *text)
{
    double seconds;
    bool dated = dataset->dated;
    if (!strcmp(text, "first") || !strcmp(text, "last"))
        return dataset->times.items[*text == 'f' ? 0 : dataset->times.count - 1];
    if (!calendar_seconds(dated ? dataset->calendar : STANDARD, text, &seconds))
        return parse_number(option, text) + (dated ? dataset->times.items[0] : 0);
    if (!dated)
        refuse("%s: '%s' is a date, and the flow's times are not; give a number", option, text);
    return seconds;
}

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
    int own = soup_dimension(soup), wanted = request->mesh ? request->mesh->dimension : 0;
    int axis = own && wanted != 3 ? soup_thin_axis(soup, own - 1) : -1;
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
    return completed(open_input(input, request), request);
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
    Dataset *dataset = files.count == 1 ? dataset_of_path(files.items[0], request) : new_dataset(paths->items[0]);
    if (files.count > 1)
        series_open(dataset, &files, request);
    names_free(&files);
    return completed(dataset, request);
}

Level dataset_level(Dataset *dataset, int index)
{
    Level level = dataset->read(dataset, dataset->first_level + index);
    int axis = dataset->flat_axis;
    for (size_t i = 0; i < dataset->count; i++) {
        if (!dataset->has_land && !(norm(level.values[i]) < 1e30))
            refuse("%s: the value at %s %zu%s is not finite", dataset->name,
                   dataset->location == AT_CELLS ? "cell" : "point", i,
                   dataset->times.count > 1 ? text_format(", at time %g,", dataset->times.items[index]) : "");
        if (axis >= 0 && dataset->components == 3)
            level.values[i] = without_axis(level.values[i], axis);
    }
    if (axis < 0)
        return level;
    FOR_EACH (face, level.boundary)
        *face = (BoundaryValue){face->cell, without_axis(face->x, axis), without_axis(face->value, axis)};
    FOR_EACH (face, level.fluxes)
        face->flux /= dataset->thickness;
    return level;
}

void level_free(Level *level)
{
    release(level->values);
    release(level->boundary.items);
    release(level->fluxes.items);
}

void dataset_close(Dataset *dataset)
{
    if (!dataset)
        return;
    if (dataset->close)
        dataset->close(dataset->reader);
    soup_free(&dataset->soup);
    names_free(&dataset->walls);
    void *owned[] = {dataset->grid.lines[0], dataset->grid.lines[1], dataset->grid.lines[2],
                     dataset->times.items,   dataset->name,          dataset};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static Draft draft_of_dataset(Dataset *dataset, const char *name)
{
    Soup soup = dataset->soup;
    dataset->soup = (Soup){0};
    dataset_close(dataset);
    soup.name = name;
    return draft_of_soup(&soup);
}

Draft draft_of_input(Input input, const ImportOptions *options)
{
    const DataRequest request = {.purpose = FOR_MESH, .ignore_periodic = options->ignore_periodic};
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
    const DataRequest request = {.purpose = FOR_MESH, .ignore_periodic = options->ignore_periodic};
    if (!names_a_case(path) && !is_netcdf_file(path))
        return draft_of_input(input_read(path, "a mesh"), options);
    return draft_of_dataset(completed(dataset_of_path(path, &request), &request), path);
}
