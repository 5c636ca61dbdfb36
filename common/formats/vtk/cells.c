/* VTK's cell types as cells of a soup. */
#include <string.h>

#include "element/vtk_order.h"
#include "formats/vtk/piece.h"

enum {
    VTK_STRIP = 6,
    VTK_POLYGON = 7,
    VTK_PIXEL = 8,
    VTK_VOXEL = 11,
    VTK_PENTAGONAL_PRISM = 15,
    VTK_HEXAGONAL_PRISM = 16,
    VTK_QUADRATIC_POLYGON = 36,
    VTK_POLYHEDRON = 42,
    VTK_LAGRANGE_TRIANGLE = 69,
    VTK_LAGRANGE_WEDGE = 73,
    HIGHEST_LAGRANGE = 12
};

#define HEX_EDGES "01 12 23 30 45 56 67 74 04 15 26 37"
#define WEDGE_EDGES "01 12 20 34 45 53 03 14 25"

/* After the corners, each word is a node at the mean of those corners. A dash is one that we do without. */
static const struct {
    int type;
    Kind kind;
    const char *more;
} fixed_types[] = {{5, TRI, ""},
                   {9, QUAD, ""},
                   {10, TET, ""},
                   {12, HEX, ""},
                   {13, PRISM, ""},
                   {14, PYRAMID, ""},
                   {VTK_PIXEL, QUAD, ""},
                   {VTK_VOXEL, HEX, ""},
                   {22, TRI, "01 12 20"},
                   {34, TRI, "01 12 20 -"},
                   {23, QUAD, "01 12 23 30"},
                   {28, QUAD, "01 12 23 30 0123"},
                   {30, QUAD, "01 23"},
                   {24, TET, "01 12 20 03 13 23"},
                   {25, HEX, HEX_EDGES},
                   {33, HEX, HEX_EDGES " 0347 1256 0145 2367"},
                   {29, HEX, HEX_EDGES " 0347 1256 0145 2367 0123 4567 01234567"},
                   {26, PRISM, WEDGE_EDGES},
                   {31, PRISM, "01 12 20 34 45 53"},
                   {32, PRISM, WEDGE_EDGES " 0134 1245 0235"},
                   {27, PYRAMID, "01 12 23 30 04 14 24 34"},
                   {37, PYRAMID, "01 12 23 30 04 14 24 34 0123 - - - - -"}};

/* Where each of a cell's nodes goes in our lattice, kept while cells of one type and size follow each other. */
typedef struct {
    int type;
    size_t count;
    Kind kind;
    int order;
    Indices places;
} Pattern;

typedef struct {
    const VtkPiece *piece;
    Soup soup;
    Pattern pattern;
    int64_t cell;
    Indices nodes, lattice;
} Making;

static void fixed_pattern(Pattern *pattern, int row)
{
    const KindInfo *info = kind_info(pattern->kind = fixed_types[row].kind);
    pattern->order = *fixed_types[row].more ? 2 : 1;
    bool in_lattice_order = pattern->type == VTK_PIXEL || pattern->type == VTK_VOXEL;
    for (int i = 0; i < info->corners; i++)
        APPEND(pattern->places, lattice_index(pattern->kind, pattern->order,
                                              info->corner[in_lattice_order ? i : info->usual_corner[i]]));
    for (const char *word = fixed_types[row].more; *word; word += strspn(word, " ")) {
        Vector xi = {0};
        int length = (int)strcspn(word, " ");
        for (int k = 0; k < length && *word != '-'; k++)
            xi = along(xi, 1.0 / length, info->corner[info->usual_corner[word[k] - '0']]);
        APPEND(pattern->places, *word == '-' ? -1 : lattice_index(pattern->kind, 2, xi));
        word += length;
    }
}

static void lagrange_pattern(Pattern *pattern)
{
    static const Kind kinds[] = {TRI, QUAD, TET, HEX, PRISM};
    pattern->kind = kinds[pattern->type - VTK_LAGRANGE_TRIANGLE];
    for (int order = 1; order <= HIGHEST_LAGRANGE; order++)
        if ((size_t)lattice_size(pattern->kind, order) == pattern->count) {
            RESERVE(pattern->places, pattern->count);
            vtk_node_order(pattern->kind, pattern->order = order, pattern->places.items);
            pattern->places.count = pattern->count;
        }
}

static void find_pattern(Making *m, int type)
{
    Pattern *pattern = &m->pattern;
    if (pattern->type == type && pattern->count == m->nodes.count)
        return;
    pattern->type = type;
    pattern->count = m->nodes.count;
    pattern->places.count = 0;
    for (int row = 0; row < LENGTH(fixed_types); row++)
        if (fixed_types[row].type == type)
            fixed_pattern(pattern, row);
    if (type >= VTK_LAGRANGE_TRIANGLE && type <= VTK_LAGRANGE_WEDGE)
        lagrange_pattern(pattern);
    if (!pattern->count || pattern->places.count != pattern->count)
        refuse("%s: cell %lld has VTK type %d with %zu nodes, which is not supported; save it with linear, quadratic "
               "or Lagrange cells of one degree",
               m->soup.name, (long long)m->cell, type, pattern->count);
}

/* Files before version 2.2 list a Lagrange hexahedron's last two upright edges the other way round, and writers do
 * not all say which they mean. The shorter way from the corners tells. */
static void mend_upright_edges(Making *m, int order)
{
    int32_t *nodes = m->nodes.items, *one = nodes + 8 + 10 * (order - 1), *other = one + order - 1;
    const Vector *x = m->soup.points.items;
    if (distance(x[*one], x[nodes[2]]) + distance(x[*other], x[nodes[3]]) <=
        distance(x[*one], x[nodes[3]]) + distance(x[*other], x[nodes[2]]))
        return;
    for (int k = 0; k < order - 1; k++) {
        int32_t swapped = one[k];
        one[k] = other[k];
        other[k] = swapped;
    }
}

static void add_patterned_cell(Making *m, int type)
{
    find_pattern(m, type);
    const Pattern *pattern = &m->pattern;
    if (type >= VTK_LAGRANGE_TRIANGLE && pattern->kind == HEX && pattern->order > 1)
        mend_upright_edges(m, pattern->order);
    size_t size = (size_t)lattice_size(pattern->kind, pattern->order);
    RESERVE(m->lattice, size);
    memset(m->lattice.items, NO_NODE, size * sizeof(int32_t));
    for (size_t i = 0; i < pattern->count; i++)
        if (pattern->places.items[i] >= 0)
            m->lattice.items[pattern->places.items[i]] = m->nodes.items[i];
    if (pattern->order <= MOST_GEOMETRY_ORDER) {
        soup_add_cell(&m->soup, m->cell, (int)pattern->kind, pattern->order, m->lattice.items, size);
        return;
    }
    /* Beyond the highest order of our geometry, every node is kept as the corner of a straight cell. */
    int count;
    Piece *pieces = lattice_pieces(pattern->kind, pattern->order, &count);
    for (int k = 0; k < count; k++) {
        int32_t corners[MOST_CORNERS];
        for (int i = 0; i < kind_info(pattern->kind)->corners; i++)
            corners[i] = m->lattice.items[pieces[k].corner[i]];
        soup_add_cell(&m->soup, m->cell, (int)pattern->kind, 1, corners, (size_t)kind_info(pattern->kind)->corners);
    }
    release(pieces);
}

static int32_t checked_node(const Making *m, double node)
{
    if (!(node >= 0 && node < (double)m->soup.points.count))
        refuse("%s: cell %lld uses point %.15g, which is missing: there are %zu points", m->soup.name,
               (long long)m->cell, node, m->soup.points.count);
    return (int32_t)node;
}

/* The number of faces, then each face's number of corners and those. */
static void add_polyhedron(Making *m, const double *at, const double *end)
{
    bool whole = at < end && *at >= 4 && *at < 1e6;
    for (int faces = whole ? (int)*at++ : 0; faces > 0 && (whole = at < end && *at >= 3 && *at < (double)(end - at));
         faces--) {
        APPEND(m->nodes, (int32_t)*at);
        for (int corners = (int)*at++; corners > 0; corners--)
            APPEND(m->nodes, checked_node(m, *at++));
    }
    if (!whole)
        refuse("%s: cell %lld is a polyhedron whose list of faces is cut short", m->soup.name, (long long)m->cell);
    soup_add_cell(&m->soup, m->cell, POLYHEDRON, 1, m->nodes.items, m->nodes.count);
}

static void add_polygonal_prism(Making *m)
{
    int n = (int)m->nodes.count / 2;
    const int32_t *nodes = m->nodes.items;
    Indices faces = {0};
    for (int i = 0; i < 2 * n; i++) {
        if (i % n == 0)
            APPEND(faces, n);
        APPEND(faces, nodes[i]);
    }
    for (int i = 0; i < n; i++)
        append_face_loop(&faces, (int32_t[]){nodes[i], nodes[(i + 1) % n], nodes[n + i], nodes[n + (i + 1) % n]}, 4);
    soup_add_cell(&m->soup, m->cell, POLYHEDRON, 1, faces.items, faces.count);
    release(faces.items);
}

static bool is_point_or_line(int type)
{
    return (type >= 0 && type <= 4) || type == 21 || type == 35 || type == 68;
}

static void add_cell(Making *m, int type)
{
    size_t count = m->nodes.count;
    if (type == VTK_STRIP)
        for (size_t i = 0; i + 3 <= count; i++)
            soup_add_cell(&m->soup, m->cell, TRI, 1, m->nodes.items + i, 3);
    else if ((type == VTK_POLYGON && count >= 3) || (type == VTK_QUADRATIC_POLYGON && count >= 6))
        soup_add_cell(&m->soup, m->cell, POLYGON, 1, m->nodes.items, type == VTK_POLYGON ? count : count / 2);
    else if ((type == VTK_PENTAGONAL_PRISM && count == 10) || (type == VTK_HEXAGONAL_PRISM && count == 12))
        add_polygonal_prism(m);
    else if (!is_point_or_line(type))
        add_patterned_cell(m, type);
}

/* A cell is hidden with any of its points. */
static bool has_hidden_node(const VtkPiece *piece, const int32_t *nodes, size_t count)
{
    bool found = false;
    for (size_t i = 0; i < count && piece->hidden[AT_POINTS].count; i++)
        found |= piece_hides(piece, AT_POINTS, (size_t)nodes[i]);
    return found;
}

static bool is_last_cell_hidden(Making *m)
{
    Indices faces = {0};
    soup_cell_faces(&m->soup, &m->soup.cells.items[m->soup.cells.count - 1], &faces);
    bool found = false;
    for (size_t at = 0; at < faces.count; at += 1 + (size_t)faces.items[at])
        found |= has_hidden_node(m->piece, faces.items + at + 1, (size_t)faces.items[at]);
    release(faces.items);
    return found;
}

static void add_listed_cells(Making *m)
{
    const VtkPiece *piece = m->piece;
    if (piece->offsets.count != piece->types.count)
        refuse("%s: has %zu cell types and %zu offsets", piece->name, piece->types.count, piece->offsets.count);
    double start = 0, face_start = 0;
    for (size_t i = 0; i < piece->types.count; start = piece->offsets.values[i++]) {
        double end = piece->offsets.values[i],
               face_end = i < piece->face_offsets.count ? piece->face_offsets.values[i] : -1;
        int type = (int)clamp(isnan(piece->types.values[i]) ? -1 : piece->types.values[i], -1, 255);
        m->cell = (int64_t)(piece->cells_before + i);
        m->nodes.count = 0;
        if (!(end >= start && end <= (double)piece->connectivity.count && face_end <= (double)piece->faces.count))
            refuse("%s: the offset of cell %lld lies outside the list of nodes", piece->name, (long long)m->cell);
        const double *at = piece->connectivity.values + (size_t)start, *stop = piece->connectivity.values + (size_t)end;
        if (type == VTK_POLYHEDRON && face_end >= face_start) {
            at = piece->faces.values + (size_t)face_start;
            stop = piece->faces.values + (size_t)(face_start = face_end);
        }
        if (piece_hides(piece, AT_CELLS, (size_t)m->cell))
            continue;
        for (; at < stop && type != VTK_POLYHEDRON; at++)
            APPEND(m->nodes, checked_node(m, *at));
        if (type == VTK_POLYHEDRON) {
            add_polyhedron(m, at, stop);
            m->soup.cells.count -= piece->hidden[AT_POINTS].count && is_last_cell_hidden(m);
        } else if (!has_hidden_node(piece, m->nodes.items, m->nodes.count)) {
            add_cell(m, type);
        }
    }
}

static void add_structured_cells(Making *m)
{
    const int *n = m->piece->extent;
    int counts[3] = {1, 1, 1}, steps[3] = {0}, dimension = 0;
    for (int axis = 0, step = 1; axis < 3; step *= n[axis++])
        if (n[axis] > 1) {
            counts[dimension] = n[axis] - 1;
            steps[dimension++] = step;
        }
    for (int cell = 0; dimension >= 2 && cell < counts[0] * counts[1] * counts[2]; cell++) {
        int32_t corners[MOST_CORNERS];
        for (int c = 0; c < 1 << dimension; c++)
            corners[c] = (cell % counts[0] + (c & 1)) * steps[0] +
                         (cell / counts[0] % counts[1] + (c >> 1 & 1)) * steps[1] +
                         (cell / counts[0] / counts[1] + (c >> 2)) * steps[2];
        if (!piece_hides(m->piece, AT_CELLS, (size_t)cell) && !has_hidden_node(m->piece, corners, 1U << dimension))
            soup_add_cell(&m->soup, cell, dimension == 2 ? QUAD : HEX, 1, corners, 1U << dimension);
    }
}

static void add_points(Soup *soup, const VtkPiece *piece)
{
    size_t count = piece_point_count(piece);
    bool rectilinear = piece->extent[0] && !piece->points.count;
    for (int axis = 0; axis < 3; axis++)
        if (rectilinear ? piece->lines[axis].count != (size_t)piece->extent[axis]
                        : piece->points.count != 3 * count || count > INT32_MAX)
            refuse("%s: its coordinates do not give the %zu points that it should have", piece->name, count);
    memory_require(rectilinear ? 300.0 * (double)count : 0, piece->name);
    RESERVE(soup->points, count);
    for (size_t i = 0; i < count; i++)
        for (size_t axis = 0, rest = i; axis < 3; axis++) {
            soup->points.items[i].at[axis] = rectilinear ? piece->lines[axis].values[rest % (size_t)piece->extent[axis]]
                                                         : piece->points.values[3 * i + axis];
            rest /= rectilinear ? (size_t)piece->extent[axis] : 1;
        }
    soup->points.count = count;
}

Soup piece_soup(const VtkPiece *piece, bool with_cells)
{
    Making m = {.piece = piece, .soup.name = piece->name, .pattern.type = -2};
    add_points(&m.soup, piece);
    if (with_cells)
        (piece->extent[0] ? add_structured_cells : add_listed_cells)(&m);
    release(m.pattern.places.items);
    release(m.nodes.items);
    release(m.lattice.items);
    return m.soup;
}
