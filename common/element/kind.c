#include "element/kind.h"

#include "base/memory.h"

const char *const kind_names[KIND_COUNT + 1] = {"tri", "quad", "tet", "hex", "prism", "pyramid", NULL};

KindInfo kind_infos[KIND_COUNT] = {
    [TRI] = {.base = 2, .extrusions = 0, .usual_corner = {0, 1, 2}},
    [QUAD] = {.base = 1, .extrusions = 1, .usual_corner = {0, 1, 3, 2}},
    [TET] = {.base = 3, .extrusions = 0, .usual_corner = {0, 1, 2, 3}},
    [HEX] = {.base = 1, .extrusions = 2, .usual_corner = {0, 1, 3, 2, 4, 5, 7, 6}},
    [PRISM] = {.base = 2, .extrusions = 1, .usual_corner = {0, 1, 2, 3, 4, 5}},
    [PYRAMID] = {.base = PYRAMID_BASE, .extrusions = 0, .usual_corner = {0, 1, 3, 2, 4}},
};

__attribute__((constructor(101))) static void derive_kinds(void)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        KindInfo *info = &kind_infos[kind];
        CellTable table = kind_table(kind, 1);
        info->dimension = table_dimension(table);
        info->corners = table_points(table);
        info->faces = table_faces(table);
        info->cells_per_box = info->base >= 3 ? 6 : info->base;
        info->measure = kind == PYRAMID ? 1.0 / 3 : 1 / info->cells_per_box;
        lattice_points(kind, 1, info->corner);
        for (int corner = 0; corner < info->corners; corner++)
            info->centre = along(info->centre, 1.0 / info->corners, info->corner[corner]);
        for (int axis = 0; axis < info->dimension; axis++)
            info->axis_corner[axis] = lattice_index(kind, 1, axis_vector(axis));
        for (int face = 0; face < info->faces; face++) {
            for (int axis = 0; axis < info->dimension; axis++)
                info->normal[face].at[axis] = table_normal(table, face, axis);
            for (int corner = 0; corner < info->corners; corner++)
                if (face_coordinate(kind, face, info->corner[corner]) == 0)
                    info->face_corner[face][info->face_corner_count[face]++] = corner;
        }
    }
}

CellTable kind_table(Kind kind, int order)
{
    return (CellTable){kind_infos[kind].base, kind_infos[kind].extrusions, order};
}

static void pyramid_corner_weights(Vector xi, double *weights)
{
    double below = 1 - xi.z, twist = fabs(below) > 1e-14 ? xi.x * xi.y / below : 0;
    weights[0] = below - xi.x - xi.y + twist;
    weights[1] = xi.x - twist;
    weights[2] = xi.y - twist;
    weights[3] = twist;
    weights[4] = xi.z;
}

void corner_weights(Kind kind, Vector xi, double *weights)
{
    if (kind == PYRAMID) {
        pyramid_corner_weights(xi, weights);
        return;
    }
    const KindInfo *info = &kind_infos[kind];
    int count = 1;
    weights[0] = 1;
    for (int axis = 0; axis < info->base; axis++) {
        weights[0] -= xi.at[axis];
        weights[count++] = xi.at[axis];
    }
    for (int axis = info->base; axis < info->dimension; axis++, count *= 2)
        for (int i = 0; i < count; i++) {
            weights[count + i] = weights[i] * xi.at[axis];
            weights[i] *= 1 - xi.at[axis];
        }
}

double face_coordinate(Kind kind, int face, Vector xi)
{
    Vector normal = kind_infos[kind].normal[face];
    return (normal.x + normal.y + normal.z > 0) - dot(normal, xi);
}

Vector face_outflow(Kind kind, int face, Vector xi)
{
    Vector normal = kind_infos[kind].normal[face], field = {0};
    CellTable table = kind_table(kind, 1);
    Factor factor = table_factor(table, table_face(table, face).factor);
    if (kind == PYRAMID && face != PYRAMID_FLOOR) { /* a side is the end of a line across each layer */
        xi = scaled(1 / larger(1 - xi.z, 1e-12), xi);
        factor = (Factor){.first_axis = normal.x == 0, .dimension = 1};
    }
    for (int axis = factor.first_axis; axis < factor.first_axis + factor.dimension; axis++)
        field.at[axis] = xi.at[axis] - (normal.at[axis] < 0); /* away from the opposite corner */
    return field;
}

Vector nearest_inside(Kind kind, Vector xi)
{
    if (kind == PYRAMID) {
        double z = clamp(xi.z, 0, 1);
        return vector(clamp(xi.x, 0, 1 - z), clamp(xi.y, 0, 1 - z), z);
    }
    int base = kind_infos[kind].base;
    double x = clamp(xi.x, 0, 1), y = clamp(xi.y, 0, 1), z = clamp(xi.z, 0, 1);
    double sum = x + (base > 1 ? y : 0) + (base > 2 ? z : 0);
    return sum > 1 ? vector(x / sum, y / sum, base > 2 ? z / sum : z) : vector(x, y, z);
}

int lattice_size(Kind kind, int order)
{
    return table_points(kind_table(kind, order));
}

void lattice_points(Kind kind, int order, Vector *points)
{
    int base = kind_infos[kind].base, layers = base + kind_infos[kind].extrusions >= 3 ? order : 0;
    for (int k = 0; k <= layers; k++)
        for (int j = 0; j <= order - (base > 2) * k; j++)
            for (int i = 0; i <= order - (base == 2 || base == 3) * j - (base > 2) * k; i++)
                *points++ = vector((double)i / order, (double)j / order, (double)k / order);
}

int lattice_index(Kind kind, int order, Vector xi)
{
    int i = (int)lround(xi.x * order), j = (int)lround(xi.y * order), k = (int)lround(xi.z * order);
    int base = kind_infos[kind].base, left = order - (base > 2) * k;
    if (i < 0 || j < 0 || k < 0 || k > order || j > left || i > left - (base == 2 || base == 3) * j)
        return -1;
    if (kind == PYRAMID)
        return BASE_POINTS(base, order) - BASE_POINTS(base, left) + (left + 1) * j + i;
    if (base == 1)
        return i + (order + 1) * (j + (order + 1) * k);
    int layers = base == 2 ? k * SIMPLEX_POINTS(2, order) : SIMPLEX_POINTS(3, order) - SIMPLEX_POINTS(3, left);
    return layers + SIMPLEX_POINTS(2, left) - SIMPLEX_POINTS(2, left - j) + i;
}

/* The cells that fill one cube of the lattice, by corners written as the bits z y x. All are right-handed. */
static const struct {
    int count;
    Piece pieces[6];
} cubes[KIND_COUNT] = {
    [TRI] = {2, {{TRI, {0, 1, 2}}, {TRI, {3, 2, 1}}}},
    [QUAD] = {1, {{QUAD, {0, 1, 2, 3}}}},
    [TET] = {6,
             {{TET, {0, 1, 2, 4}},
              {TET, {2, 5, 1, 3}},
              {TET, {2, 5, 3, 6}},
              {TET, {2, 5, 6, 4}},
              {TET, {2, 5, 4, 1}},
              {TET, {7, 3, 5, 6}}}},
    [HEX] = {1, {{HEX, {0, 1, 2, 3, 4, 5, 6, 7}}}},
    [PRISM] = {2, {{PRISM, {0, 1, 2, 4, 5, 6}}, {PRISM, {3, 2, 1, 7, 6, 5}}}},
    [PYRAMID] = {4, {{PYRAMID, {0, 1, 2, 3, 4}}, {PYRAMID, {4, 6, 5, 7, 3}}, {TET, {1, 3, 4, 5}}, {TET, {3, 2, 4, 6}}}},
};

Piece *lattice_pieces(Kind kind, int order, int *count)
{
    LIST(Piece) pieces = {0};
    int cube_count = order * order * (kind_infos[kind].dimension == 3 ? order : 1);
    for (int cube = 0; cube < cube_count; cube++)
        for (int index = 0; index < cubes[kind].count; index++) {
            Piece piece = cubes[kind].pieces[index];
            bool inside = true;
            for (int corner = 0; corner < kind_infos[piece.kind].corners; corner++) {
                int bits = piece.corner[corner];
                int i = cube % order + (bits & 1), j = cube / order % order + (bits >> 1 & 1);
                int k = cube / order / order + (bits >> 2);
                piece.corner[corner] = lattice_index(kind, order, scaled(1.0 / order, vector(i, j, k)));
                inside &= piece.corner[corner] >= 0;
            }
            if (inside)
                APPEND(pieces, piece);
        }
    *count = (int)pieces.count;
    return pieces.items;
}

Vector symmetry_apply(const Symmetry *symmetry, Vector xi)
{
    return plus(symmetry->origin, combine(xi.at, symmetry->axis, 3));
}

int kind_symmetries(Kind kind, Symmetry *symmetries)
{
    const KindInfo *info = &kind_infos[kind];
    int count = 0, n = info->corners, choices = n * n * n * (info->dimension == 3 ? n : 1);
    for (int choice = 0; choice < choices; choice++) {
        Symmetry candidate = {.origin = info->corner[choice % n], .axis[2] = axis_vector(2)};
        for (int axis = 0, rest = choice / n; axis < info->dimension; axis++, rest /= n)
            candidate.axis[axis] = minus(info->corner[rest % n], candidate.origin);
        candidate.handedness = (int)dot(cross(candidate.axis[0], candidate.axis[1]), candidate.axis[2]);
        bool onto = candidate.handedness;
        for (int corner = 0; corner < n; corner++)
            onto &= lattice_index(kind, 1, symmetry_apply(&candidate, info->corner[corner])) >= 0;
        if (onto)
            symmetries[count++] = candidate;
    }
    return count;
}

const int8_t face_orientations[ORIENTATION_COUNT][4] = {
    {0, 1},       {1, 0},       {0, 1, 2},    {0, 2, 1},    {1, 0, 2},    {1, 2, 0},    {2, 0, 1},    {2, 1, 0},
    {0, 1, 2, 3}, {0, 2, 1, 3}, {1, 0, 3, 2}, {1, 3, 0, 2}, {2, 0, 3, 1}, {2, 3, 0, 1}, {3, 1, 2, 0}, {3, 2, 1, 0},
};

int orientation_corner_count(int orientation)
{
    return orientation < 2 ? 2 : orientation < 8 ? 3 : 4;
}

int find_orientation(int corner_count, const int *places)
{
    for (int orientation = 0; orientation < ORIENTATION_COUNT; orientation++) {
        bool same = orientation_corner_count(orientation) == corner_count;
        for (int j = 0; j < corner_count && same; j++)
            same = face_orientations[orientation][j] == places[j];
        if (same)
            return orientation;
    }
    return -1;
}
