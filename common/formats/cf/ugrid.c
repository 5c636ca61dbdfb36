#include <string.h>

#include "formats/cf/ugrid.h"
#include "formats/cf/variables.h"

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

int ugrid_topology(const Netcdf *file)
{
    for (int variable = 0; variable < variable_count(file); variable++)
        if (netcdf_number(file, variable, "topology_dimension", 2) == 2 &&
            named_variable(file, variable, "face_node_connectivity", 0) >= 0)
            return variable;
    return -1;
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

Ugrid ugrid_layout(const Netcdf *file, int topology)
{
    Ugrid ugrid = {.faces = named_variable(file, topology, "face_node_connectivity", 0)};
    int first = named_variable(file, topology, "node_coordinates", 0),
        second = named_variable(file, topology, "node_coordinates", 1);
    if (first < 0 || second < 0)
        refuse("%s: the topology's node_coordinates attribute must name two variables of the file", file->name);
    bool swapped = variable_role(file, first) == ROLE_Y;
    ugrid.coordinates[swapped] = first;
    ugrid.coordinates[!swapped] = second;
    NetcdfShape nodes = netcdf_shape(file, first), shape = netcdf_shape(file, ugrid.faces);
    if (nodes.rank != 1 || nodes.count != netcdf_shape(file, second).count || nodes.count > INT32_MAX)
        refuse("%s: the node coordinates differ in length, or have more than %d values", file->name, INT32_MAX);
    double start = netcdf_number(file, ugrid.faces, "start_index", 0);
    if (shape.rank != 2 || !shape.count || (start != 0 && start != 1))
        refuse("%s: %s must be a table of faces by corners, with a start_index of 0 or 1", file->name, shape.name);
    ugrid.start = (int)start;
    ugrid.transposed = is_transposed(file, topology, &shape);
    ugrid.node_dimension = nodes.dimensions[0];
    ugrid.face_dimension = shape.dimensions[ugrid.transposed];
    return ugrid;
}

/* Short rows end in missing values, in negative ones, in zeros when counting from 1, or repeat a node. */
static void take_face(Soup *soup, long long number, const double *row, size_t stride, size_t width, Indices *nodes)
{
    int start = (int)soup->first_point_number;
    nodes->count = 0;
    for (size_t i = 0; i < width; i++) {
        double value = row[i * stride];
        if (!(value >= start) || (nodes->count >= 3 && (value == row[0] || value == row[(i - 1) * stride])))
            continue;
        if (value - start >= (double)soup->points.count || value != floor(value))
            refuse("%s: cell %lld uses node %.15g, which is missing: the nodes are %d to %d (is start_index right?)",
                   soup->name, number, value, start, (int)soup->points.count - 1 + start);
        APPEND(*nodes, (int32_t)(value - start));
    }
    soup_add_cell(soup, number, POLYGON, 1, nodes->items, nodes->count);
}

void ugrid_read(const Netcdf *file, const Ugrid *ugrid, Soup *soup)
{
    double *x = netcdf_values(file, ugrid->coordinates[0]), *y = netcdf_values(file, ugrid->coordinates[1]);
    for (size_t node = 0, count = netcdf_shape(file, ugrid->coordinates[0]).count; node < count; node++)
        APPEND(soup->points, vector(x[node], y[node], 0));
    soup->first_point_number = ugrid->start;
    NetcdfShape shape = netcdf_shape(file, ugrid->faces);
    size_t count = shape.lengths[ugrid->transposed], width = shape.lengths[!ugrid->transposed];
    double *table = netcdf_values(file, ugrid->faces);
    Indices nodes = {0};
    for (size_t cell = 0; cell < count; cell++)
        take_face(soup, (long long)cell + ugrid->start, table + cell * (ugrid->transposed ? 1 : width),
                  ugrid->transposed ? count : 1, width, &nodes);
    void *spent[] = {x, y, table, nodes.items};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}
