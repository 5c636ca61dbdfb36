/* Finds faces that meet several smaller ones, as an adaptive code leaves them. Each cell that has a hanging node on
 * a face or an edge becomes a polygon or a polyhedron with that node as a corner, which is then split. */
#include <string.h>

#include "base/nearest.h"
#include "mesh/boundary.h"
#include "mesh/soup.h"

/* A fraction of a face's or an edge's size. It allows for single precision and for six printed digits. */
static const double FLATNESS = 2e-3;

typedef struct {
    const Mesh *mesh;
    Boundary boundary;
    int *covering;               /* for each side, the larger one that it lies on, or -1 */
    int *first_part, *next_part; /* chains of the sides on each larger one; -1 ends them */
    double *covered;             /* the area of those */
    int asking;
    Indices nodes; /* the corners of all such parts */
    BoxTree node_tree;
    int32_t ends[2];
    Indices on_edge;
} Hanging;

static Vector side_area(const Hanging *h, int side)
{
    return face_area_vector(h->mesh, h->boundary.sides.items[side].cell, h->boundary.sides.items[side].face);
}

static void try_cover(void *context, int item)
{
    Hanging *h = context;
    const Side *small = &h->boundary.sides.items[h->asking], *large = &h->boundary.sides.items[item];
    Vector small_area = side_area(h, h->asking), large_area = side_area(h, item);
    if (!(norm(small_area) < 0.95 * norm(large_area) && dot(unit(small_area), unit(large_area)) < -0.9))
        return;
    int32_t corners[4];
    double slack = FLATNESS * box_diagonal(side_box(h->mesh, large));
    int count = face_corners(h->mesh, small->cell, small->face, corners);
    /* Where the large face is twisted, the nodes on it leave its two triangles by a quarter of the twist. */
    int32_t own[4];
    if (face_corners(h->mesh, large->cell, large->face, own) == 4)
        slack += fabs(dot(unit(large_area), minus(h->mesh->nodes[own[0]], h->mesh->nodes[own[1]]))) / 2;
    for (int j = 0; j < count; j++)
        if (side_squared_distance(h->mesh, large, h->mesh->nodes[corners[j]]) > slack * slack)
            return;
    h->covering[h->asking] = item;
}

/* Sides that lie on a larger one without filling it are the walls of a slit, and stay so. */
static void find_parts(Hanging *h)
{
    int count = (int)h->boundary.sides.count;
    h->covering = memset(NEW(int, count), -1, (size_t)count * sizeof(int));
    h->first_part = memset(NEW(int, count), -1, (size_t)count * sizeof(int));
    h->next_part = NEW(int, count);
    h->covered = NEW(double, count);
    for (int side = 0; side < count; side++) {
        const Side *own = &h->boundary.sides.items[h->asking = side];
        Box near = box_padded((Box){own->centre, own->centre}, 4 * FLATNESS * box_diagonal(side_box(h->mesh, own)));
        box_tree_visit(&h->boundary.tree, near, try_cover, h);
        if (h->covering[side] >= 0)
            h->covered[h->covering[side]] += norm(side_area(h, side));
    }
    bool *listed = NEW(bool, h->mesh->node_count);
    for (int side = 0; side < count; side++) {
        int large = h->covering[side];
        if (large < 0 || fabs(h->covered[large] / norm(side_area(h, large)) - 1) > 0.02) {
            h->covering[side] = -1;
            continue;
        }
        h->next_part[side] = h->first_part[large];
        h->first_part[large] = side;
        int32_t corners[4];
        for (int j = face_corners(h->mesh, h->boundary.sides.items[side].cell, h->boundary.sides.items[side].face,
                                  corners) -
                     1;
             j >= 0; j--) {
            if (!listed[corners[j]])
                APPEND(h->nodes, corners[j]);
            listed[corners[j]] = true;
        }
    }
    release(listed);
}

static Box node_box(const void *context, int item)
{
    const Hanging *h = context;
    Vector x = h->mesh->nodes[h->nodes.items[item]];
    return (Box){x, x};
}

static double place_on_edge(const Hanging *h, int32_t node)
{
    return nearest_on_segment(h->mesh->nodes[h->ends[0]], h->mesh->nodes[h->ends[1]], h->mesh->nodes[node]);
}

static void try_node(void *context, int item)
{
    Hanging *h = context;
    int32_t node = h->nodes.items[item];
    Vector from = h->mesh->nodes[h->ends[0]], to = h->mesh->nodes[h->ends[1]];
    double place = place_on_edge(h, node), slack = FLATNESS * distance(from, to);
    if (fabs(place - 0.5) > 0.5 - 2 * FLATNESS ||
        squared_distance_to_segment(from, to, h->mesh->nodes[node]) > slack * slack)
        return;
    APPEND(h->on_edge, node);
    for (size_t i = h->on_edge.count - 1; i && place_on_edge(h, h->on_edge.items[i - 1]) > place; i--) {
        h->on_edge.items[i] = h->on_edge.items[i - 1];
        h->on_edge.items[i - 1] = node;
    }
}

/* Appends a loop as a polyhedron lists it, with the nodes that hang on its edges. */
static void append_loop(Hanging *h, const int32_t *lattice_corners, int count, Indices *faces)
{
    Indices loop = {0};
    append_face_loop(&loop, lattice_corners, count);
    size_t start = faces->count;
    APPEND(*faces, 0);
    for (int i = 0; i < count; i++) {
        h->ends[0] = loop.items[1 + i];
        h->ends[1] = loop.items[1 + (i + 1) % count];
        Box box = {h->mesh->nodes[h->ends[0]], h->mesh->nodes[h->ends[0]]};
        box_include(&box, h->mesh->nodes[h->ends[1]]);
        h->on_edge.count = 0;
        box_tree_visit(&h->node_tree, box_padded(box, FLATNESS * box_diagonal(box)), try_node, h);
        APPEND(*faces, h->ends[0]);
        FOR_EACH (node, h->on_edge)
            APPEND(*faces, *node);
    }
    faces->items[start] = (int32_t)(faces->count - start - 1);
    release(loop.items);
}

static void append_face(Hanging *h, int cell, int face, Indices *faces)
{
    int32_t corners[4];
    int count = face_corners(h->mesh, cell, face, corners);
    if (count > 2)
        append_loop(h, corners, count, faces);
    else
        append_face_loop(faces, corners, count);
}

static Soup soup_with_hanging_nodes(Hanging *h, const Draft *draft)
{
    const Mesh *mesh = h->mesh;
    Soup soup = {.name = draft->name, .portion = draft->portion};
    Indices faces = {0};
    for (int node = 0; node < mesh->node_count; node++)
        APPEND(soup.points, mesh->nodes[node]);
    for (int cell = 0, side = 0; cell < mesh->cell_count; cell++) {
        faces.count = 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int neighbour = mesh->neighbours[face_index(mesh, cell, face)], own = neighbour < 0 ? side++ : -1;
            int part = own < 0 ? -1 : h->first_part[own];
            size_t start = faces.count;
            if (part < 0)
                append_face(h, cell, face, &faces);
            if (part < 0 && neighbour < -1 && h->covering[own] < 0)
                soup_name_face(&soup, names_add(&soup.boundary_names, mesh->boundary_names.items[-1 - neighbour]),
                               faces.items + start + 1, (size_t)faces.items[start]);
            for (; part >= 0; part = h->next_part[part])
                append_face(h, h->boundary.sides.items[part].cell, h->boundary.sides.items[part].face, &faces);
        }
        bool flat = mesh->dimension == 2;
        if (flat) {
            faces.count = 0;
            append_loop(h, cell_node_list(mesh, cell), cell_info(mesh, cell)->corners, &faces);
        }
        soup_add_cell(&soup, mesh->cell_numbers[cell], flat ? POLYGON : POLYHEDRON, 1, faces.items + flat,
                      faces.count - flat);
    }
    release(faces.items);
    return soup;
}

bool mend_hanging_nodes(Draft *draft)
{
    Hanging h = {.mesh = &draft->mesh, .boundary = boundary_create(&draft->mesh)};
    find_parts(&h);
    if (h.nodes.count && draft->mesh.order > 1)
        refuse("%s: has hanging nodes, such as node %lld, between curved cells; save it with linear cells", draft->name,
               (long long)draft->mesh.node_numbers[h.nodes.items[0]]);
    bool found = team_any(portion_team(draft->portion), h.nodes.count);
    if (found) {
        h.node_tree = box_tree_build((int)h.nodes.count, node_box, &h);
        Soup soup = soup_with_hanging_nodes(&h, draft);
        Draft split = draft_of_soup(&soup);
        memcpy(split.mesh.node_numbers, draft->mesh.node_numbers, (size_t)draft->mesh.node_count * sizeof(int64_t));
        draft_replace_mesh(draft, split);
    }
    boundary_free(&h.boundary);
    box_tree_free(&h.node_tree);
    void *arrays[] = {h.covering, h.first_part, h.next_part, h.covered, h.nodes.items, h.on_edge.items};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
    return found;
}
