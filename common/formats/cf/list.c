/* Values along one dimension: at the nodes or faces of the file's UGRID mesh, or at the nodes of the user's. */
#include "base/box_tree.h"
#include "formats/cf/component.h"
#include "formats/cf/ugrid.h"
#include "formats/point_list.h"

static int place_of(const Component *c, int dimension)
{
    for (int i = 0; i < c->shape.rank; i++)
        if (c->shape.dimensions[i] == dimension)
            return i;
    return -1;
}

static int given_nodes(const Mesh *mesh)
{
    int count = 0;
    while (count < mesh->node_count && mesh->node_numbers[count] >= 0)
        count++;
    return count;
}

/* The dimension that has coordinates, or as many values as the mesh has nodes, or else the longest. */
static int list_dimension(const Component *c, const Mesh *mesh)
{
    int best = -1;
    double best_score = 1;
    for (int i = 0; i < c->shape.rank; i++) {
        double length = (double)c->shape.lengths[i], score = c->dimensions[i].is_list      ? 2e10
                                                             : length == given_nodes(mesh) ? 1e10
                                                                                           : length;
        if (c->dimensions[i].role != ROLE_TIME && score > best_score)
            best = c->shape.dimensions[i], best_score = score;
    }
    return best;
}

static Points read_points(const Netcdf *file, int owner, int dimension, int axes, size_t count)
{
    Points points = {.items = NEW(Vector, count), .count = count};
    for (int axis = 0; axis < axes; axis++) {
        int variable = find_coordinate(file, owner, (Role)axis, IN_ANY_UNIT, &dimension, 1);
        double *values = variable < 0 ? NULL : netcdf_values(file, variable);
        for (size_t i = 0; i < count && values; i++)
            points.items[i].at[axis] = isfinite(values[i]) ? values[i] : 1e30;
        points.count = values ? points.count : 0;
        release(values);
    }
    return points;
}

/* The mesh may have been scaled since the file was written. */
static bool are_the_nodes(const Points *points, const Mesh *mesh)
{
    double own = 0, theirs = 0, slack = 1e-3 * mesh_size(mesh);
    for (size_t i = 0; i < points->count && points->count == (size_t)given_nodes(mesh); i++) {
        own += norm(mesh->nodes[i]);
        theirs += norm(points->items[i]);
    }
    for (size_t i = 0; i < points->count && theirs > 0; i++)
        if (distance(scaled(own / theirs, points->items[i]), mesh->nodes[i]) > slack + 1e-6 * norm(mesh->nodes[i]))
            return false;
    return theirs > 0;
}

static Box point_box(const void *context, int item)
{
    Vector x = ((const Points *)context)->items[item];
    return (Box){x, x};
}

static double point_distance(void *context, int item, Vector x)
{
    Vector gap = minus(((const Points *)context)->items[item], x);
    return dot(gap, gap);
}

static int *match_nodes(const Netcdf *file, const char *name, Points *points, const Mesh *mesh)
{
    BoxTree tree = box_tree_build((int)points->count, point_box, points);
    int *matches = NEW(int, mesh->node_count);
    double slack = 1e-3 * mesh_size(mesh);
    for (int node = 0, count = given_nodes(mesh); node < count; node++) {
        Vector x = mesh->nodes[node];
        double squared = pow(slack + 1e-6 * norm(x), 2);
        if ((matches[node] = box_tree_nearest(&tree, x, point_distance, points, &squared)) < 0)
            refuse("%s: %s has %zu values and the mesh has %d nodes, and none of the file's points is at node %lld "
                   "(%g, %g, %g); "
                   "a list of points must hold the mesh's nodes, or come with its own cells",
                   file->name, name, points->count, count, (long long)mesh->node_numbers[node], x.x, x.y, x.z);
    }
    box_tree_free(&tree);
    return matches;
}

static void add_taps(const Netcdf *file, Components *components, int dimension, const int *indices, size_t count)
{
    for (Component *c = components->at; c < components->at + components->count; c++) {
        if ((c->place[ROLE_X] = place_of(c, dimension)) < 0)
            refuse("%s: %s and %s must have the same dimensions", file->name, c->shape.name,
                   components->at->shape.name);
        for (size_t i = 0; i < count; i++)
            APPEND(c->taps[ROLE_X], (Tap){1, {indices ? indices[i] : (int)i}, {1}});
    }
}

Placement lay_out_list(Dataset *dataset, const Netcdf *file, Components *components, const DataRequest *request)
{
    const Component *first = components->at;
    const Mesh *mesh = request->mesh;
    int topology = mesh && mesh->dimension == 2 ? ugrid_topology(file, first->variable) : -1,
        dimension = mesh ? list_dimension(first, mesh) : -1;
    Ugrid ugrid = topology < 0 ? (Ugrid){.node_dimension = -1, .face_dimension = -1} : ugrid_layout(file, topology);
    bool on_faces = place_of(first, ugrid.face_dimension) >= 0,
         on_own_mesh = on_faces || place_of(first, ugrid.node_dimension) >= 0;
    dimension = on_faces ? ugrid.face_dimension : on_own_mesh ? ugrid.node_dimension : dimension;
    if (dimension < 0)
        return (Placement){.x = NO_LAYOUT};
    if (topology >= 0 && !on_own_mesh)
        refuse("%s: %s lies neither at the nodes nor at the faces of the file's mesh", file->name, first->shape.name);
    size_t count = first->shape.lengths[place_of(first, dimension)];
    Points points = read_points(file, first->variable, dimension, mesh->dimension, count);
    bool in_order = !on_faces && are_the_nodes(&points, mesh);
    if (on_own_mesh && !(in_order && mesh->order > 1)) {
        ugrid_read(file, &ugrid, mesh, &dataset->soup);
        dataset->location = on_faces ? AT_CELLS : AT_POINTS;
        dataset->first_cell = ugrid.start;
        add_taps(file, components, dimension, NULL, count);
        release(points.items);
        return (Placement){.x = ugrid.coordinates[0], .kind = LISTED};
    }
    if (!points.count && count != (size_t)given_nodes(mesh))
        refuse("%s: %s has %zu values and the mesh has %d nodes; values on a grid need a coordinate variable for each "
               "of x, y and z",
               file->name, first->shape.name, count, given_nodes(mesh));
    int *matches = points.count && !in_order ? match_nodes(file, first->shape.name, &points, mesh) : NULL;
    add_taps(file, components, dimension, matches, (size_t)given_nodes(mesh));
    release(matches);
    release(points.items);
    return (Placement){.x = find_coordinate(file, first->variable, ROLE_X, IN_ANY_UNIT, &dimension, 1), .kind = LISTED};
}
