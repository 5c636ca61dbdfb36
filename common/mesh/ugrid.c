/* Reads the first 2D topology of a UGRID netCDF file. */
#include <string.h>

#include "base/netcdf_input.h"
#include "base/text.h"
#include "mesh/draft.h"

/* The variable that word number `place` of an attribute names, or -1. */
static int named_variable(const Netcdf *file, int topology, const char *attribute, int place)
{
    char *text = netcdf_text(file, topology, attribute), *rest = NULL;
    const char *word = text ? strtok_r(text, " \t,", &rest) : NULL;
    for (; word && place; place--)
        word = strtok_r(NULL, " \t,", &rest);
    int variable = word ? netcdf_variable(file, word) : -1;
    release(text);
    return variable;
}

static int find_topology(const Netcdf *file)
{
    int count = 0;
    nc_inq_nvars(file->id, &count);
    for (int variable = 0; variable < count; variable++)
        if (netcdf_number(file, variable, "topology_dimension", 2) == 2 &&
            named_variable(file, variable, "face_node_connectivity", 0) >= 0)
            return variable;
    refuse("%s: has no 2D UGRID topology: no variable has a face_node_connectivity attribute that names another; 3D "
           "meshes come from Gmsh",
           file->name);
}

static bool is_northward(const Netcdf *file, int variable)
{
    char *name = netcdf_text(file, variable, "standard_name");
    bool northward = name && (!strcmp(name, "latitude") || !strcmp(name, "projection_y_coordinate"));
    release(name);
    return northward;
}

static void read_nodes(const Netcdf *file, int topology, int64_t first_number, Mesh *mesh)
{
    int variables[2];
    for (int axis = 0; axis < 2; axis++)
        if ((variables[axis] = named_variable(file, topology, "node_coordinates", axis)) < 0)
            refuse("%s: the topology's node_coordinates attribute must name two variables of the file", file->name);
    size_t count = netcdf_shape(file, variables[0]).count;
    if (count != netcdf_shape(file, variables[1]).count || count > INT32_MAX)
        refuse("%s: the node coordinates differ in length, or have more than %d values", file->name, INT32_MAX);
    mesh->node_count = (int)count;
    mesh->nodes = NEW(Vector, count);
    mesh->node_numbers = NEW(int64_t, count);
    bool swapped = is_northward(file, variables[0]);
    for (int axis = 0; axis < 2; axis++) {
        double *values = netcdf_values(file, variables[axis ^ swapped]);
        for (int node = 0; node < mesh->node_count; node++) {
            mesh->nodes[node].at[axis] = values[node];
            mesh->node_numbers[node] = first_number + node;
        }
        release(values);
    }
}

static bool is_transposed(const Netcdf *file, int topology, const NetcdfShape *shape)
{
    char *name = netcdf_text(file, topology, "face_dimension");
    int dimension;
    bool named = name && nc_inq_dimid(file->id, name, &dimension) == NC_NOERR;
    release(name);
    /* Some writers transpose without saying so; no mesh has four faces of dozens of corners. */
    return named ? dimension == shape->dimensions[1] && dimension != shape->dimensions[0]
                 : shape->lengths[0] <= 4 && shape->lengths[0] >= 3 && shape->lengths[1] > 12;
}

/* Short rows end in missing values, in negative ones, in zeros when counting from 1, or repeat a node. */
static void take_face(Draft *draft, int cell, const double *row, size_t stride, size_t width, int start)
{
    Mesh *mesh = &draft->mesh;
    int32_t nodes[4] = {0};
    int count = 0;
    long long number = mesh->cell_numbers[cell] = cell + start;
    for (size_t i = 0; i < width; i++) {
        double value = row[i * stride];
        if (!(value >= start) || (count >= 3 && (value == row[0] || value == row[(i - 1) * stride])))
            continue;
        if (value - start >= mesh->node_count || value != floor(value))
            refuse("%s: cell %lld uses node %.15g, which is missing: the nodes are %d to %d (is start_index right?)",
                   draft->name, number, value, start, mesh->node_count - 1 + start);
        nodes[count++ % 4] = (int32_t)(value - start);
    }
    if (count < 3 || count > 4)
        refuse("%s: cell %lld is a %s with %d corners; supported are triangles and quadrilaterals, so split such "
               "cells into triangles first",
               draft->name, number, count == 6 ? "hexagon" : "polygon", count);
    mesh->kinds[cell] = count == 3 ? TRI : QUAD;
    for (int i = 0; i < count; i++)
        cell_node_list(mesh, cell)[cell_info(mesh, cell)->usual_corner[i]] = nodes[i];
}

Draft draft_ugrid(Input input)
{
    Netcdf file = netcdf_open_image(input, "a mesh");
    int topology = find_topology(&file), faces = named_variable(&file, topology, "face_node_connectivity", 0);
    NetcdfShape shape = netcdf_shape(&file, faces);
    double start = netcdf_number(&file, faces, "start_index", 0);
    if (shape.rank != 2 || !shape.count || (start != 0 && start != 1))
        refuse("%s: %s must be a table of faces by corners, with a start_index of 0 or 1", file.name, shape.name);
    bool transposed = is_transposed(&file, topology, &shape);
    size_t count = shape.lengths[transposed], width = shape.lengths[!transposed];

    Draft draft = {.name = file.name, .mesh.order = 1};
    read_nodes(&file, topology, (int64_t)start, &draft.mesh);
    draft_allocate_cells(&draft, 1U << (width > 3 ? QUAD : TRI), count);
    double *table = netcdf_values(&file, faces);
    for (size_t cell = 0; cell < count; cell++)
        take_face(&draft, (int)cell, table + cell * (transposed ? 1 : width), transposed ? count : 1, width,
                  (int)start);
    release(table);
    netcdf_close(&file);
    return draft;
}
