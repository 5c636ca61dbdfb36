#include "formats/recognise.h"

#include <unistd.h>

#include "base/path.h"
#include "formats/readers.h"

static const char *expected(const DataRequest *request)
{
    return request->purpose == FOR_MESH       ? "a mesh"
           : request->purpose == FOR_VELOCITY ? "a velocity file"
                                              : "a file of volume fractions";
}

Dataset *dataset_of_image(Input input, const DataRequest *request)
{
    Dataset *dataset = dataset_create(input.name);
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

bool names_a_case(const char *path)
{
    return path && (path_is_folder(path) ||
                    ((text_ends_with(path, ".foam") || text_ends_with(path, ".OpenFOAM")) && !access(path, F_OK)));
}

/* A large netCDF file is left on disk, to be read a level at a time. */
bool is_netcdf_file(const char *path)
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
        Dataset *dataset = dataset_create(path);
        if (text_ends_with(path, ".cgns"))
            refuse_foreign_netcdf(&(Netcdf){.id = -1, .name = path});
        cf_open(dataset, netcdf_open(dataset->name, expected(request)), request);
        return dataset;
    }
    if (!names_a_case(path))
        return dataset_of_image(input_read(path, expected(request)), request);
    char *folder = path_is_folder(path) ? text_copy(path) : path_folder(path);
    char *file = foam_is_case(folder) ? NULL : file_in_folder(folder);
    Dataset *dataset = file ? dataset_of_image(input_read(file, expected(request)), request) : dataset_create(folder);
    if (!file)
        foam_open(dataset, request);
    release(folder);
    release(file);
    return dataset;
}
