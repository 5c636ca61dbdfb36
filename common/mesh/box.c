/* A box of equal cubes, each cut into cells of one kind. */
#include <string.h>

#include "base/text.h"
#include "mesh/draft.h"

enum { MIDDLE = 8 };

/* The cells of a cube by corners written as the bits z y x. The tets are Kuhn's, which fit across cubes. */
static const uint8_t pieces[KIND_COUNT][6][MOST_CORNERS] = {
    [TRI] = {{0, 1, 3}, {0, 3, 2}},
    [QUAD] = {{0, 1, 2, 3}},
    [TET] = {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}},
    [HEX] = {{0, 1, 2, 3, 4, 5, 6, 7}},
    [PRISM] = {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}},
    [PYRAMID] = {{0, 2, 4, 6, MIDDLE},
                 {1, 3, 5, 7, MIDDLE},
                 {0, 1, 4, 5, MIDDLE},
                 {2, 3, 6, 7, MIDDLE},
                 {0, 1, 2, 3, MIDDLE},
                 {4, 5, 6, 7, MIDDLE}},
};

static Box parse_extent(const char *text, int dimension)
{
    Box box = {vector(0, 0, 0), vector(1, 1, dimension == 3)};
    double ends[6];
    if (text && parse_numbers("--extent", text, ":,", ends, 6) != 2 * dimension)
        refuse("--extent: '%s' does not fit a %dD box; give X0:X1,Y0:Y1%s", text, dimension,
               dimension == 3 ? ",Z0:Z1" : "");
    for (size_t axis = 0; text && axis < (size_t)dimension; axis++) {
        box.low.at[axis] = ends[2 * axis];
        box.high.at[axis] = ends[2 * axis + 1];
        if (box.low.at[axis] >= box.high.at[axis])
            refuse("--extent: '%s' must have each lower end first", text);
    }
    return box;
}

static int node_at(const int *n, int i, int j, int k)
{
    return i + (n[0] + 1) * (j + (n[1] + 1) * k);
}

static void make_nodes(Mesh *mesh, const int *n, Box box)
{
    mesh->node_count = node_at(n, n[0], n[1], n[2]) + 1;
    mesh->nodes = NEW(Vector, mesh->node_count);
    mesh->node_numbers = NEW(int64_t, mesh->node_count);
    for (int node = 0; node < mesh->node_count; node++) {
        for (int axis = 0, rest = node; axis < mesh->dimension; rest /= n[axis++] + 1) {
            double t = (double)(rest % (n[axis] + 1)) / n[axis];
            mesh->nodes[node].at[axis] = (1 - t) * box.low.at[axis] + t * box.high.at[axis];
        }
        mesh->node_numbers[node] = node + 1;
    }
}

/* The node in the middle of each cube follows those of the grid. */
static void add_middle_nodes(Mesh *mesh, const int *n)
{
    int first = mesh->node_count, cubes = n[0] * n[1] * n[2];
    RESIZE(mesh->nodes, first + cubes);
    RESIZE(mesh->node_numbers, first + cubes);
    for (int cube = 0; cube < cubes; cube++) {
        int low = node_at(n, cube % n[0], cube / n[0] % n[1], cube / n[0] / n[1]);
        mesh->nodes[first + cube] = scaled(0.5, plus(mesh->nodes[low], mesh->nodes[low + node_at(n, 1, 1, 1)]));
        mesh->node_numbers[first + cube] = ++mesh->node_count;
    }
}

static void name_sides(Draft *draft, int cell, const uint8_t *bits, const int *at, const int *n)
{
    const KindInfo *info = cell_info(&draft->mesh, cell);
    for (int side = 0; side < 2 * info->dimension; side++) {
        int axis = side / 2, high = side % 2;
        for (int face = 0; face < info->faces && at[axis] == high * (n[axis] - 1); face++) {
            NamedFace named = {{NO_NODE, NO_NODE, NO_NODE, NO_NODE}, 1 + side};
            bool on_side = true;
            for (int j = face_corners(&draft->mesh, cell, face, named.corners) - 1; j >= 0; j--)
                on_side &= bits[info->face_corner[face][j]] != MIDDLE &&
                           (bits[info->face_corner[face][j]] >> axis & 1) == high;
            if (on_side)
                APPEND(draft->named_faces, named);
        }
    }
}

Draft draft_box(const char *size, const char *extent, int kind)
{
    double counts[3] = {1, 1, 1};
    int dimension = parse_numbers("--box", size, "xX*,", counts, 3), n[3] = {0};
    for (int axis = 0; axis < 3; axis++)
        if (dimension < 2 || counts[axis] < 1 || counts[axis] != floor(counts[axis]))
            refuse("--box: '%s' is not NXxNY or NXxNYxNZ with whole numbers from 1, such as 64x64", size);
    if (kind < 0)
        kind = dimension == 2 ? QUAD : HEX;
    const KindInfo *info = kind_info((Kind)kind);
    if (info->dimension != dimension)
        refuse("--cell %s is for a %dD box, and --box %s is %dD", kind_names[kind], info->dimension, size, dimension);
    double cells = counts[0] * counts[1] * counts[2] * info->cells_per_box;
    if (cells > MOST_CELLS)
        refuse("--box %s: has %.4g cells; the limit is %d", size, cells, MOST_CELLS);
    Box box = parse_extent(extent, dimension);
    memory_require(cells * 40 * info->corners, "this box");
    for (int axis = 0; axis < dimension; axis++)
        n[axis] = (int)counts[axis];

    Draft draft = {.name = "--box", .mesh.order = 1};
    Mesh *mesh = &draft.mesh;
    draft_allocate_cells(&draft, 1U << kind, (size_t)cells);
    static const char *const sides[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    for (int side = 0; side < 2 * dimension; side++)
        draft_boundary(&draft, sides[side]);
    make_nodes(mesh, n, box);
    int first_middle = mesh->node_count;
    if (kind == PYRAMID)
        add_middle_nodes(mesh, n);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int cube = cell / (int)info->cells_per_box, at[3] = {cube % n[0], cube / n[0] % n[1], cube / n[0] / n[1]};
        const uint8_t *bits = pieces[kind][cell % (int)info->cells_per_box];
        mesh->kinds[cell] = kind;
        mesh->cell_numbers[cell] = cell + 1;
        for (int c = 0; c < info->corners; c++)
            cell_node_list(mesh, cell)[c] =
                bits[c] == MIDDLE
                    ? first_middle + cube
                    : node_at(n, at[0] + (bits[c] & 1), at[1] + (bits[c] >> 1 & 1), at[2] + (bits[c] >> 2));
        name_sides(&draft, cell, bits, at, n);
    }
    return draft;
}
