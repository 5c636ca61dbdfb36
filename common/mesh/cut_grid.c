#include "mesh/cut_grid.h"

#include <stdlib.h>

#include "base/forest.h"
#include "mesh/finish.h"
#include "mesh/fragments.h"

/* Of a cell's volume or width. */
static const double ROUND_OFF = 1e-7;
/* The grid is too coarse if more than this fraction of the input's cells lie beyond so many steps from their hosts. */
static const double MOST_REMOTE = 0.02;
enum { MOST_STEPS = 2 };
/* So many cells may be cut off from the rest, as in a crevice. */
enum { MOST_CUT_OFF = 8 };

typedef struct {
    const Mesh *input;
    const Grid *lines;
    Fragments fragments;
    CutGrid *grid;
    int32_t *cells; /* by fragment: its host's cell, or -1 */
    int32_t *kept;  /* by cell: its fragment */
    int *regions;   /* a forest of the cells that open faces connect */
    bool is_severed;
} Building;

/* A cell's axes are x, y and z. */
static int face_towards(int axis, bool is_high)
{
    return 2 * axis + is_high;
}

static const int32_t *box_of(const Building *b, int cell)
{
    return fragment_box(&b->fragments, b->kept[cell]);
}

static bool is_kept(const Building *b, int fragment)
{
    return b->fragments.all.items[fragment].host == fragment;
}

static bool is_too_coarse(const Building *b)
{
    double remote = 0;
    for (int cell = 0; cell < b->input->cell_count; cell++) {
        const Fragment *fragment = &b->fragments.all.items[b->fragments.of_cells[cell]];
        remote += fragment->host < 0 ? INFINITY : fragment->steps > MOST_STEPS;
    }
    return remote > MOST_REMOTE * b->input->cell_count;
}

static void place_nodes(Mesh *mesh, const KeyTable *nodes, const Grid *lines)
{
    mesh->node_count = nodes->count;
    mesh->nodes = NEW(Vector, nodes->count);
    mesh->node_numbers = NEW(int64_t, nodes->count);
    for (int node = 0; node < nodes->count; node++) {
        mesh->node_numbers[node] = node + 1;
        for (int axis = 0; axis < mesh->dimension; axis++)
            mesh->nodes[node].at[axis] = lines->lines[axis][nodes->keys[3 * (size_t)node + (size_t)axis]];
    }
}

/* Each cell's number is its fragment's. */
static Mesh mesh_of_boxes(const Building *b, size_t count)
{
    Kind kind = b->input->dimension == 2 ? QUAD : HEX;
    Draft draft = {.name = "--grid", .mesh.order = 1, .names_cut = true};
    Mesh *mesh = &draft.mesh;
    KeyTable nodes = {.key_words = 3};
    draft_allocate_cells(&draft, 1U << kind, count);
    for (int fragment = 0, cell = 0; fragment < (int)b->fragments.all.count; fragment++) {
        if (!is_kept(b, fragment))
            continue;
        const int32_t *at = fragment_box(&b->fragments, fragment);
        for (int c = 0; c < kind_info(kind)->corners; c++)
            cell_node_list(mesh, cell)[c] =
                key_table_add(&nodes, (int32_t[]){at[0] + (c & 1), at[1] + (c >> 1 & 1), at[2] + (c >> 2)});
        mesh->kinds[cell] = (int32_t)kind;
        mesh->cell_numbers[cell++] = fragment;
    }
    place_nodes(mesh, &nodes, b->lines);
    key_table_free(&nodes);
    Mesh finished = draft_finish(&draft, &(ImportOptions){.scale = 1}, NULL);
    names_free(&finished.boundary_names);
    finished.boundary_names = names_copy(&b->input->boundary_names);
    return finished;
}

static void make_cells(Building *b)
{
    const Fragment *all = b->fragments.all.items;
    int fragments = (int)b->fragments.all.count;
    size_t count = 0;
    for (int fragment = 0; fragment < fragments; fragment++)
        count += is_kept(b, fragment);
    Mesh *mesh = &b->grid->mesh;
    *mesh = mesh_of_boxes(b, count);
    b->cells = NEW(int32_t, fragments);
    b->kept = NEW(int32_t, count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        b->kept[cell] = (int32_t)mesh->cell_numbers[cell];
        b->cells[mesh->cell_numbers[cell]] = cell;
        mesh->cell_numbers[cell] = cell + 1;
    }
    double *volumes = NEW(double, count);
    for (int fragment = 0; fragment < fragments; fragment++) {
        b->cells[fragment] = all[fragment].host < 0 ? -1 : b->cells[all[fragment].host];
        if (b->cells[fragment] >= 0)
            volumes[b->cells[fragment]] += all[fragment].volume;
    }
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (fabs(volumes[cell] / mesh->measures[cell] - 1) > ROUND_OFF) {
            mesh->measures[cell] = volumes[cell];
            mesh->is_porous = true;
        }
    release(volumes);
}

static int face_between(const Mesh *mesh, int cell, int other)
{
    for (int face = 0; face < mesh->faces_per_cell; face++)
        if (mesh->neighbours[face_index(mesh, cell, face)] == other)
            return face;
    return -1;
}

static bool is_untouched(const Building *b, int cell)
{
    return b->fragments.all.items[b->kept[cell]].box >= b->fragments.touched_boxes;
}

/* Two cells side by side whose fragments do not meet have a thin wall between them. */
static void cut_at_walls(Building *b)
{
    Mesh *mesh = &b->grid->mesh;
    size_t faces = face_index_count(mesh);
    bool *meets = NEW(bool, faces), *is_clear = b->grid->is_clear = NEW(bool, faces);
    FOR_EACH (joint, b->fragments.joints) {
        int cell = b->cells[joint->fragments[0]], other = b->cells[joint->fragments[1]];
        int face = cell < 0 || other < 0 ? -1 : face_between(mesh, cell, other);
        if (face >= 0)
            meets[face_index(mesh, cell, face)] = meets[other_side(mesh, face_index(mesh, cell, face))] = true;
    }
    b->regions = NEW(int, mesh->cell_count);
    forest_reset(b->regions, mesh->cell_count);
    for (size_t index = 0; index < faces; index++) {
        int cell = (int)(index / (size_t)mesh->faces_per_cell), other = mesh->neighbours[index];
        is_clear[index] = other >= 0 && is_untouched(b, cell) && is_untouched(b, other);
        if (is_clear[index] || meets[index]) {
            forest_join(b->regions, cell, other);
        } else if (other >= 0) {
            mesh->neighbours[index] = -1;
            mesh->links[index] &= LINK_LEFT;
            mesh->is_porous = true;
        }
    }
    release(meets);
}

/* Lets a flux from one cell to another pass the open faces between them, with every step towards the second. */
static bool add_route(Building *b, int from, int to, Aperture aperture)
{
    const Mesh *mesh = &b->grid->mesh;
    for (int axis = 0; axis < mesh->dimension && from != to; axis++) {
        int32_t gap = box_of(b, to)[axis] - box_of(b, from)[axis];
        aperture.face = face_index(mesh, from, face_towards(axis, gap > 0));
        int next = gap && abs(gap) <= 2 * MOST_STEPS ? mesh->neighbours[aperture.face] : -1;
        if (next >= 0 && add_route(b, next, to, aperture)) {
            APPEND(b->grid->apertures, aperture);
            return true;
        }
    }
    return from == to;
}

static void route_joints(Building *b)
{
    int count = b->grid->mesh.cell_count, *sizes = NEW(int, count);
    for (int cell = 0; cell < count; cell++)
        sizes[forest_root(b->regions, cell)]++;
    FOR_EACH (joint, b->fragments.joints) {
        int from = b->cells[joint->fragments[0]], to = b->cells[joint->fragments[1]];
        Aperture aperture = {.cell = joint->cell,
                             .side = -1,
                             .is_in_plane = is_kept(b, joint->fragments[0]) && is_kept(b, joint->fragments[1]),
                             .patch = joint->patch};
        if (from < 0 || to < 0 || add_route(b, from, to, aperture))
            continue;
        int one = forest_root(b->regions, from), other = forest_root(b->regions, to);
        b->is_severed |= one != other && sizes[one] > MOST_CUT_OFF && sizes[other] > MOST_CUT_OFF;
    }
    release(sizes);
}

/* The outer face of a cell that points most nearly along `outwards`, or -1. */
static int best_outer_face(const Mesh *mesh, int cell, Vector outwards)
{
    int best = -1;
    const Vector *normals = cell_info(mesh, cell)->normal;
    for (int face = 0; face < mesh->faces_per_cell; face++)
        if (mesh->neighbours[face_index(mesh, cell, face)] < 0 &&
            (best < 0 || dot(normals[face], outwards) > dot(normals[best], outwards)))
            best = face;
    return best;
}

static bool lies_in_face(const Building *b, int cell, int face, Vector x)
{
    const Mesh *mesh = &b->grid->mesh;
    int32_t corners[4];
    int count = face_corners(mesh, cell, face, corners);
    Box box = {mesh->nodes[corners[0]], mesh->nodes[corners[count - 1]]};
    return sqrt(box_squared_distance(&box, x)) < ROUND_OFF * box_diagonal(box);
}

/* A piece of the boundary goes to the outer face that lies ahead of it, or failing that to one of its own cell's. */
static void route_rim(Building *b, const Rim *rim)
{
    const Mesh *mesh = &b->grid->mesh;
    int cell = b->cells[rim->fragment], last = cell, axis = main_axis(rim->patch.area);
    bool is_high = rim->patch.area.at[axis] > 0;
    int face = face_towards(axis, is_high);
    for (int step = 0; step < MOST_STEPS && mesh->neighbours[face_index(mesh, last, face)] >= 0; step++)
        last = mesh->neighbours[face_index(mesh, last, face)];
    Aperture aperture = {.cell = rim->cell, .side = (int8_t)rim->face, .patch = rim->patch};
    if (mesh->neighbours[face_index(mesh, last, face)] < 0) {
        add_route(b, cell, last, aperture);
        aperture.is_in_plane = lies_in_face(b, last, face, rim->patch.middle);
    } else {
        face = best_outer_face(mesh, last = cell, rim->patch.area);
    }
    aperture.face = face_index(mesh, last, face < 0 ? 0 : face);
    if (face >= 0)
        APPEND(b->grid->apertures, aperture);
}

const char *cut_grid_create(const Mesh *input, const Grid *lines, CutGrid *result)
{
    *result = (CutGrid){0};
    Building b = {.input = input, .lines = lines, .fragments = fragments_find(input, lines), .grid = result};
    const char *fault = is_too_coarse(&b) ? "parts of the mesh are much narrower than the grid's cells" : NULL;
    if (!fault) {
        make_cells(&b);
        cut_at_walls(&b);
        route_joints(&b);
        FOR_EACH (rim, b.fragments.rims)
            if (b.cells[rim->fragment] >= 0)
                route_rim(&b, rim);
        result->holders = NEW(int32_t, input->cell_count);
        for (int cell = 0; cell < input->cell_count; cell++)
            result->holders[cell] = b.cells[b.fragments.of_cells[cell]];
        fault = b.is_severed ? "a passage of the mesh is narrower than the grid's cells" : NULL;
    }
    if (fault)
        cut_grid_free(result);
    fragments_free(&b.fragments);
    release(b.cells);
    release(b.kept);
    release(b.regions);
    return fault;
}

void cut_grid_free(CutGrid *grid)
{
    mesh_free(&grid->mesh);
    release(grid->holders);
    release(grid->is_clear);
    release(grid->apertures.items);
    *grid = (CutGrid){0};
}

/* A face is open if any of its apertures is, and takes the name of the largest such one. */
int32_t *cut_grid_take_boundaries(CutGrid *grid, const Mesh *input, const int32_t *closed)
{
    Mesh *mesh = &grid->mesh;
    size_t faces = face_index_count(mesh), stride = (size_t)mesh->faces_per_cell;
    double *largest = NEW(double, faces);
    bool *is_open = NEW(bool, faces);
    FOR_EACH (aperture, grid->apertures) {
        size_t index = aperture->face;
        if (mesh->neighbours[index] >= 0)
            continue;
        bool opens = !(closed[aperture->cell] >> aperture->side & 1);
        double area = norm(aperture->patch.area);
        if (opens == is_open[index] ? area > largest[index] : opens && area > 0) {
            mesh->neighbours[index] = input->neighbours[face_index(input, aperture->cell, aperture->side)];
            largest[index] = area;
            is_open[index] = opens;
        }
    }
    int32_t *own = NEW(int32_t, mesh->cell_count);
    for (size_t index = 0; index < faces; index++)
        own[index / stride] |= (mesh->neighbours[index] < 0 && !is_open[index]) << index % stride;
    release(largest);
    release(is_open);
    return own;
}

Place cut_grid_place(const Mesh *mesh, int cell, Vector x)
{
    for (int steps = 0;; steps++) {
        const int32_t *nodes = cell_node_list(mesh, cell);
        Vector low = mesh->nodes[nodes[0]], high = mesh->nodes[nodes[(1 << mesh->dimension) - 1]], xi = {0};
        double farthest = 0;
        int next = -1;
        for (int axis = 0; axis < mesh->dimension; axis++) {
            double place = (x.at[axis] - low.at[axis]) / (high.at[axis] - low.at[axis]),
                   beyond = larger(-place, place - 1);
            int other = mesh->neighbours[face_index(mesh, cell, face_towards(axis, place > 0))];
            xi.at[axis] = clamp(place, 0, 1);
            if (other >= 0 && beyond > farthest)
                farthest = beyond, next = other;
        }
        if (next < 0 || steps == mesh->cell_count) /* a state that was edited could lead round in circles */
            return (Place){cell, xi};
        cell = next;
    }
}
