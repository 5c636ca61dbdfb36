#include "formats/cf/sgrid.h"

#include <string.h>

#include "formats/cf/variables.h"

int sgrid_topology(const Netcdf *file)
{
    for (int variable = 0; variable < variable_count(file); variable++)
        if (attribute_is(file, variable, "cf_role", "grid_topology"))
            return variable;
    return -1;
}

static Names attribute_words(const Netcdf *file, int variable, const char *name)
{
    char *text = netcdf_text(file, variable, name);
    Names words = names_split(text, " \t\n:(),");
    release(text);
    return words;
}

static int dimension_named(const Netcdf *file, const char *name)
{
    int dimension;
    return nc_inq_dimid(file->id, name, &dimension) == NC_NOERR ? dimension : -1;
}

bool sgrid_read(const Netcdf *file, Sgrid *grid)
{
    if ((grid->topology = sgrid_topology(file)) < 0)
        return false;
    Names nodes = attribute_words(file, grid->topology, "node_dimensions");
    bool is_whole = nodes.count == 2;
    for (int axis = 0; axis < 2 && is_whole; axis++) {
        grid->node_dimensions[axis] = dimension_named(file, nodes.items[axis]);
        grid->coordinates[axis] = named_variable(file, grid->topology, "node_coordinates", axis);
        is_whole = grid->node_dimensions[axis] >= 0 && grid->coordinates[axis] >= 0;
    }
    names_free(&nodes);
    if (is_whole && variable_role(file, grid->coordinates[0]) == ROLE_Y) {
        int y = grid->coordinates[0];
        grid->coordinates[0] = grid->coordinates[1];
        grid->coordinates[1] = y;
    }
    return is_whole;
}

/* Padding at the low end puts a value before the first node. */
static double padded_offset(const Netcdf *file, const char *padding)
{
    if (!is_among(padding, "none high low both"))
        refuse("%s: its grid has the padding '%s', and SGRID has only none, low, high and both", file->name, padding);
    return is_among(padding, "none high") ? 0.5 : -0.5;
}

static int axis_of_nodes(const Sgrid *grid, int dimension)
{
    return dimension == grid->node_dimensions[0] ? 0 : dimension == grid->node_dimensions[1] ? 1 : -1;
}

/* Each attribute is a list of "DIMENSION: NODE_DIMENSION", each perhaps with "(padding: KIND)". */
bool sgrid_place(const Netcdf *file, const Sgrid *grid, int dimension, int *axis, double *offset)
{
    static const char *const attributes[] = {"face_dimensions", "edge1_dimensions", "edge2_dimensions"};
    *axis = axis_of_nodes(grid, dimension);
    *offset = 0;
    for (int k = 0; k < LENGTH(attributes) && *axis < 0; k++) {
        Names words = attribute_words(file, grid->topology, attributes[k]);
        for (size_t i = 0; i + 1 < words.count && *axis < 0; i += 2)
            if (dimension_named(file, words.items[i]) == dimension) {
                bool is_padded = i + 3 < words.count && !strcmp(words.items[i + 2], "padding");
                *axis = axis_of_nodes(grid, dimension_named(file, words.items[i + 1]));
                *offset = is_padded ? padded_offset(file, words.items[i + 3]) : 0;
            }
        names_free(&words);
    }
    return *axis >= 0;
}
