#include "formats/cf/ugrid.h"
#include "formats/cf/variables.h"

static bool is_flat_topology(const Netcdf *file, int variable)
{
    return variable >= 0 && netcdf_number(file, variable, "topology_dimension", 2) == 2 &&
           named_variable(file, variable, "face_node_connectivity", 0) >= 0;
}

int ugrid_topology(const Netcdf *file, int field)
{
    int named = field == NO_OWNER ? -1 : named_variable(file, field, "mesh", 0);
    if (is_flat_topology(file, named))
        return named;
    for (int variable = 0; variable < variable_count(file); variable++)
        if (is_flat_topology(file, variable))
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

static Box face_box(const Soup *soup, const SoupCell *cell)
{
    Box box = empty_box();
    for (int i = 0; i < cell->count; i++)
        box_include(&box, soup->points.items[soup_indices(soup, cell)[i]]);
    return box;
}

static bool is_torn(const Soup *soup, const SoupCell *cell)
{
    Box box = face_box(soup, cell);
    return box.high.x - box.low.x > 180;
}

static bool any_is_torn(const Soup *soup)
{
    FOR_EACH (cell, soup->cells)
        if (is_torn(soup, cell))
            return true;
    return false;
}

/* The longitude opposite the middle of the widest span that no face covers; NaN if they go right round. */
static double middle_longitude(const Soup *soup)
{
    enum { SLICES = 3600 };
    bool covered[SLICES] = {0};
    FOR_EACH (cell, soup->cells)
        for (int i = 0; i < cell->count; i++) {
            const int32_t *nodes = soup_indices(soup, cell);
            double from = remainder(soup->points.items[nodes[i]].x, 360),
                   span = remainder(soup->points.items[nodes[(i + 1) % cell->count]].x - from, 360);
            long last = isfinite(span) ? lround((720 + from + larger(span, 0)) * SLICES / 360) : 0;
            for (long k = last ? lround((720 + from + smaller(span, 0)) * SLICES / 360) : 1; k <= last; k++)
                covered[k % SLICES] = true;
        }
    double middle = NAN;
    for (int k = 0, run = 0, longest = 0; k < 2 * SLICES; k++)
        if ((run = covered[k % SLICES] ? 0 : run + 1) > longest) {
            longest = run;
            middle = fmod((k - (run - 1) / 2.0) * 360 / SLICES + 180, 360);
        }
    return middle;
}

/* Far from the target a globe's faces are torn by the seam or folded over a pole, and are of no use. */
static void keep_faces_near(Soup *soup, const Mesh *target)
{
    const double margin = 10;
    Box near = box_padded(mesh_box(target), margin);
    size_t kept = 0;
    FOR_EACH (cell, soup->cells) {
        Box box = face_box(soup, cell);
        if (box.high.x - box.low.x < 90 && box.low.x < near.high.x && box.high.x > near.low.x &&
            box.low.y < near.high.y && box.high.y > near.low.y)
            soup->cells.items[kept++] = *cell;
    }
    soup->cells.count = kept ? kept : soup->cells.count;
}

static void wrap_longitudes(Soup *soup, const Mesh *target)
{
    if (!target && !any_is_torn(soup))
        return;
    double middle = target ? box_centre(mesh_box(target)).x : middle_longitude(soup);
    if (isnan(middle))
        refuse("%s: its mesh goes right round the globe, which a plane of longitude and latitude cannot hold; make a "
               "mesh of the region with frmesh-import --box, and give this file as its --velocity-file",
               soup->name);
    FOR_EACH (point, soup->points)
        point->x -= isfinite(point->x) ? 360 * round((point->x - middle) / 360) : 0;
    if (target && any_is_torn(soup))
        keep_faces_near(soup, target);
}

void ugrid_read(const Netcdf *file, const Ugrid *ugrid, const Mesh *target, Soup *soup)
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
    if (attribute_has(file, ugrid->coordinates[0], "units", "degree") ||
        attribute_is(file, ugrid->coordinates[0], "standard_name", "longitude"))
        wrap_longitudes(soup, target);
    void *spent[] = {x, y, table, nodes.items};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}
