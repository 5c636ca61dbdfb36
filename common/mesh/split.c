/* Makes cells of the six kinds from a soup. A polygon that is no convex triangle or quadrilateral becomes a fan of
 * triangles about a new node, and a polyhedron becomes cones from a new node over its faces, or over their fans.
 * Whether a face is a fan is settled before any cell is split, so its two cells agree. */
#include <string.h>

#include "base/key_table.h"
#include "mesh/untangle.h"

typedef struct {
    Soup *soup;
    Draft draft;
    Soup pieces; /* only of the six kinds */
    LIST(Cones) cones;
    KeyTable fans, pinched;
    bool any_pinched; /* on any rank */
    Indices fan_centres;
    Indices faces, loops; /* of the present cell: as given, and without repeated corners */
} Splitting;

static Vector point_of(const Splitting *s, int32_t node)
{
    return s->soup->points.items[node];
}

static Vector mean_point(const Splitting *s, const int32_t *nodes, int count)
{
    Vector sum = {0};
    for (int i = 0; i < count; i++)
        sum = plus(sum, minus(point_of(s, nodes[i]), point_of(s, nodes[0])));
    return along(point_of(s, nodes[0]), 1.0 / count, sum);
}

static Vector corner_cross(const Splitting *s, Vector from, int32_t a, int32_t b)
{
    return cross(minus(point_of(s, a), from), minus(point_of(s, b), from));
}

static Vector loop_normal(const Splitting *s, const int32_t *loop, int count)
{
    Vector sum = {0};
    for (int i = 1; i + 1 < count; i++)
        sum = plus(sum, corner_cross(s, point_of(s, loop[0]), loop[i], loop[i + 1]));
    return sum;
}

typedef struct {
    int32_t words[4];
} FaceKey;

/* The same from whichever corner, and whichever way round, the face is listed. */
static FaceKey face_key(const int32_t *loop, int count)
{
    int low = 0;
    for (int i = 1; i < count; i++)
        low = loop[i] < loop[low] ? i : low;
    FaceKey key = {{loop[low], loop[(low + 1) % count], loop[(low + count - 1) % count], 0}};
    key_sort(key.words, 3);
    for (int i = 0; i < count; i++) /* two faces may share both edges at a corner */
        key.words[3] ^= (int32_t)((uint32_t)loop[i] * 2654435761U >> 1);
    return key;
}

/* A corner that is nearly straight, or far out of the face's plane, would leave the cell's map nearly singular. */
static bool is_plain_face(const Splitting *s, const int32_t *loop, int count)
{
    Vector normal = loop_normal(s, loop, count);
    bool plain = count < 4 ||
                 (count == 4 && (!s->pinched.count || key_table_find(&s->pinched, face_key(loop, count).words) < 0));
    for (int i = 0; i < 4 && count == 4; i++) {
        Vector turn = corner_cross(s, point_of(s, loop[i]), loop[(i + 1) % 4], loop[(i + 3) % 4]);
        double facing = dot(turn, normal), squared = dot(normal, normal);
        plain &= facing > 1e-2 * squared && facing * facing > 0.75 * dot(turn, turn) * squared;
    }
    return plain;
}

/* Its values are the mean of theirs. */
static int32_t add_node(Splitting *s, Vector x, const int32_t *parents, int count)
{
    if (s->soup->points.count >= INT32_MAX)
        refuse("%s: has more than %d nodes once its cells are split", s->soup->name, INT32_MAX);
    int32_t node = (int32_t)s->soup->points.count;
    APPEND(s->soup->points, x);
    for (int i = 0; i < count; i++)
        APPEND(s->draft.blends, (Blend){node, parents[i], 1.0 / count});
    return node;
}

static int32_t fan_centre(Splitting *s, const int32_t *loop, int count)
{
    int number = key_table_add(&s->fans, face_key(loop, count).words);
    if (number == (int)s->fan_centres.count) {
        int32_t centre = add_node(s, mean_point(s, loop, count), loop, count);
        APPEND(s->fan_centres, centre);
    }
    return s->fan_centres.items[number];
}

static void add_piece(Splitting *s, int64_t number, Kind kind, const int32_t *usual_corners)
{
    const KindInfo *info = kind_info(kind);
    int32_t nodes[MOST_CORNERS];
    for (int i = 0; i < info->corners; i++)
        nodes[info->usual_corner[i]] = usual_corners[i];
    soup_add_cell(&s->pieces, number, (int)kind, 1, nodes, (size_t)info->corners);
}

static bool is_ear(const Splitting *s, const int32_t *loop, int count, int tip, Vector normal)
{
    int32_t ear[3] = {loop[(tip + count - 1) % count], loop[tip], loop[(tip + 1) % count]};
    if (!(dot(loop_normal(s, ear, 3), normal) > 1e-9 * dot(normal, normal)))
        return false;
    for (int k = 2; k < count - 1; k++) {
        bool inside = true;
        for (int side = 0; side < 3; side++)
            inside &=
                dot(corner_cross(s, point_of(s, loop[(tip + k) % count]), ear[side], ear[(side + 1) % 3]), normal) >= 0;
        if (inside)
            return false;
    }
    return true;
}

static void clip_ears(Splitting *s, int64_t number, int32_t *loop, int count)
{
    enum { MOST_EAR_CORNERS = 500 };
    Vector normal = loop_normal(s, loop, count);
    for (; count >= 3; count--) {
        int tip = count > MOST_EAR_CORNERS ? count : 0;
        while (tip < count && !is_ear(s, loop, count, tip, normal))
            tip++;
        if (tip == count)
            refuse("%s: cell %lld is folded or flat: its outline crosses itself; remesh there", s->soup->name,
                   (long long)number);
        add_piece(s, number, TRI, (int32_t[]){loop[(tip + count - 1) % count], loop[tip], loop[(tip + 1) % count]});
        memmove(loop + tip, loop + tip + 1, (size_t)(count - tip - 1) * sizeof *loop);
    }
}

static void split_polygon(Splitting *s, int64_t number, int32_t *loop, int count)
{
    if (is_plain_face(s, loop, count)) {
        add_piece(s, number, count == 3 ? TRI : QUAD, loop);
        return;
    }
    Vector middle = mean_point(s, loop, count), normal = loop_normal(s, loop, count);
    for (int i = 0; i < count; i++)
        if (!(dot(corner_cross(s, middle, loop[i], loop[(i + 1) % count]), normal) >
              0.01 * dot(normal, normal) / count)) {
            clip_ears(s, number, loop, count);
            return;
        }
    int32_t centre = add_node(s, middle, loop, count);
    for (int i = 0; i < count; i++)
        add_piece(s, number, TRI, (int32_t[]){centre, loop[i], loop[(i + 1) % count]});
}

#define FOR_LOOPS(face, list) for (int32_t *face = (list).items; face < (list).items + (list).count; face += 1 + *face)

static bool holds(const int32_t *nodes, int count, int32_t node)
{
    for (int i = 0; i < count; i++)
        if (nodes[i] == node)
            return true;
    return false;
}

/* The end of the edge that leaves the base at `corner`. */
static int32_t node_above(const Splitting *s, const int32_t *base, int32_t corner)
{
    FOR_LOOPS (face, s->loops)
        for (int i = 0; i < *face; i++) {
            int32_t a = face[1 + i], b = face[1 + (i + 1) % *face], other = a == corner ? b : a;
            if ((a == corner || b == corner) && !holds(base + 1, *base, other))
                return other;
        }
    return NO_NODE;
}

/* The kind that the present faces make, with its corners in the usual order; or KIND_COUNT. */
static Kind recognise(const Splitting *s, int32_t *corners)
{
    int counts[2] = {0};
    const int32_t *last[2] = {0};
    FOR_LOOPS (face, s->loops) {
        if (!is_plain_face(s, face + 1, *face))
            return KIND_COUNT;
        counts[*face - 3]++;
        last[*face - 3] = face;
    }
    Kind kind = counts[0] == 4 && counts[1] <= 1   ? (counts[1] ? PYRAMID : TET)
                : counts[0] == 2 && counts[1] == 3 ? PRISM
                : counts[0] == 0 && counts[1] == 6 ? HEX
                                                   : KIND_COUNT;
    const int32_t *base = last[kind == HEX || kind == PYRAMID];
    if (kind == KIND_COUNT || !base)
        return KIND_COUNT;
    for (int i = 0; i < kind_info(kind)->corners; i++) {
        corners[i] = i < *base ? base[1 + i] : node_above(s, base, corners[i - *base]);
        if (corners[i] == NO_NODE || holds(corners, i, corners[i]))
            return KIND_COUNT;
    }
    FOR_LOOPS (face, s->loops)
        for (int i = 1; i <= *face; i++)
            if (!holds(corners, kind_info(kind)->corners, face[i]))
                return KIND_COUNT;
    return kind;
}

/* Whether the three edges at every corner of a prism, a hexahedron or a pyramid's base turn the same way. */
static bool keeps_its_hand(const Splitting *s, Kind kind, const int32_t *corners)
{
    int n = kind == PRISM ? 3 : 4, right = 0, count = kind == TET ? 0 : kind == PYRAMID ? 4 : 2 * n;
    for (int i = 0; i < count; i++) {
        int layer = i / n * n;
        Vector x = point_of(s, corners[i]),
               rise = minus(point_of(s, corners[kind == PYRAMID ? 4 : (i + n) % count]), x);
        right += (dot(corner_cross(s, x, corners[layer + (i + 1) % n], corners[layer + (i + n - 1) % n]), rise) > 0) ==
                 !layer;
    }
    return right == 0 || right == count;
}

/* 1 if two faces run through a common edge in opposite directions, -1 if in the same, and 0 if they have none. */
static int agreement(const int32_t *one, const int32_t *other)
{
    for (int i = 0; i < *one; i++)
        for (int j = 0; j < *other; j++) {
            int32_t a = one[1 + i], b = one[1 + (i + 1) % *one], c = other[1 + j], d = other[1 + (j + 1) % *other];
            if ((a == c && b == d) || (a == d && b == c))
                return a == d ? 1 : -1;
        }
    return 0;
}

static void reverse_face(int32_t *face)
{
    for (int i = 1, j = *face; i < j; i++, j--) {
        int32_t swapped = face[i];
        face[i] = face[j];
        face[j] = swapped;
    }
}

/* Files need not list a cell's faces the same way round, and a cell need not be convex. */
static void face_inwards(Splitting *s, Vector middle)
{
    LIST(int32_t *) queue = {0};
    FOR_LOOPS (face, s->loops)
        APPEND(queue, face);
    double volume = 0;
    for (size_t done = 0, reached = 1; done < reached && done < queue.count; done++) {
        int32_t *face = queue.items[done];
        for (size_t k = reached; k < queue.count; k++) {
            int32_t *other = queue.items[k];
            int agrees = agreement(face, other);
            if (agrees < 0)
                reverse_face(other);
            if (agrees) {
                queue.items[k] = queue.items[reached];
                queue.items[reached++] = other;
            }
        }
        volume += dot(loop_normal(s, face + 1, *face), minus(middle, mean_point(s, face + 1, *face)));
    }
    for (size_t k = 0; k < queue.count && volume < 0; k++)
        reverse_face(queue.items[k]);
    release(queue.items);
}

static void split_polyhedron(Splitting *s, int64_t number)
{
    enum { MOST_FACE_CORNERS = 5000 };
    int32_t corners[MOST_CORNERS];
    Kind kind = recognise(s, corners);
    if (kind != KIND_COUNT && keeps_its_hand(s, kind, corners)) {
        add_piece(s, number, kind, corners);
        return;
    }
    if (s->loops.count > MOST_FACE_CORNERS)
        refuse("%s: cell %lld has faces with more than %d corners in all", s->soup->name, (long long)number,
               MOST_FACE_CORNERS);
    Indices *nodes = &s->faces;
    nodes->count = 0;
    FOR_LOOPS (face, s->loops)
        for (int i = 1; i <= *face; i++)
            if (!holds(nodes->items, (int)nodes->count, face[i]))
                APPEND(*nodes, face[i]);
    Vector middle = mean_point(s, nodes->items, (int)nodes->count);
    int32_t apex = add_node(s, middle, nodes->items, (int)nodes->count);
    face_inwards(s, middle);
    Cones cones = {.first = s->pieces.cells.count};
    FOR_LOOPS (face, s->loops) {
        if (is_plain_face(s, face + 1, *face)) {
            memcpy(corners, face + 1, (size_t)*face * sizeof *face);
            corners[*face] = apex;
            add_piece(s, number, *face == 3 ? TET : PYRAMID, corners);
            continue;
        }
        int32_t centre = fan_centre(s, face + 1, *face);
        for (int i = 0; i < *face; i++)
            add_piece(s, number, TET, (int32_t[]){centre, face[1 + i], face[1 + (i + 1) % *face], apex});
    }
    cones.end = s->pieces.cells.count;
    APPEND(s->cones, cones);
}

/* Codes write a triangle as a quadrilateral with a corner twice, and a prism as such a hexahedron. */
static void append_without_repeats(Indices *loops, const int32_t *corners, int count, int fewest)
{
    size_t start = loops->count;
    APPEND(*loops, 0);
    for (int i = 0; i < count; i++)
        if (corners[i] != corners[(i + 1) % count])
            APPEND(*loops, corners[i]);
    loops->items[start] = (int32_t)(loops->count - start - 1);
    if (loops->items[start] < fewest)
        loops->count = start;
}

/* Where only two faces of a cell meet at a corner, cones on both cannot be the right way out there unless the faces
 * are fans. */
static void find_pinched_faces(Splitting *s, const SoupCell *cell)
{
    enum { HEXAHEDRON_COUNT = 30, MOST_TRIED = 1000 };
    if (cell->shape != POLYHEDRON || cell->count == HEXAHEDRON_COUNT || cell->count > MOST_TRIED)
        return;
    s->faces.count = 0;
    soup_cell_faces(s->soup, cell, &s->faces);
    FOR_LOOPS (face, s->faces)
        for (int i = 1; i <= 4 && *face == 4; i++) {
            int uses = 0;
            FOR_LOOPS (other, s->faces)
                uses += holds(other + 1, *other, face[i]);
            if (uses == 2)
                key_table_add(&s->pinched, face_key(face + 1, 4).words);
        }
}

/* Most cells are so near a parallelepiped, against their least height, that their faces need no look. */
static bool is_nearly_affine_hexahedron(const Splitting *s, const SoupCell *cell)
{
    if (cell->shape != HEX || cell->order != 1 || s->any_pinched)
        return false;
    const int32_t *nodes = soup_indices(s->soup, cell);
    Vector origin = point_of(s, nodes[0]), edges[3];
    for (int axis = 0; axis < 3; axis++)
        edges[axis] = minus(point_of(s, nodes[1 << axis]), origin);
    double widest = 0, volume = dot(edges[0], cross(edges[1], edges[2]));
    for (int axis = 0; axis < 3; axis++)
        widest = larger(widest, norm(cross(edges[axis], edges[(axis + 1) % 3])));
    for (int i = 3; i < 8; i++) {
        Vector ideal = plus(origin, combine(kind_info(HEX)->corner[i].at, edges, 3));
        if (!(distance(point_of(s, nodes[i]), ideal) * widest < 0.03 * fabs(volume)))
            return false;
    }
    return true;
}

static void split_cell(Splitting *s, const SoupCell *cell)
{
    s->faces.count = s->loops.count = 0;
    soup_cell_faces(s->soup, cell, &s->faces);
    FOR_LOOPS (face, s->faces)
        append_without_repeats(&s->loops, face + 1, *face, 3);
    if (!s->loops.count)
        refuse("%s: cell %lld is collapsed: it has fewer than three different corners; remesh there", s->soup->name,
               (long long)cell->number);
    if (shape_dimension(cell->shape) == 2)
        split_polygon(s, cell->number, s->loops.items + 1, s->loops.items[0]);
    else
        split_polyhedron(s, cell->number);
}

static void name_faces(Splitting *s, int dimension)
{
    FOR_EACH (face, s->soup->named_faces) {
        s->loops.count = 0;
        append_without_repeats(&s->loops, s->soup->indices.items + face->first, face->count, dimension);
        int count = s->loops.count ? s->loops.items[0] : 0;
        const int32_t *loop = s->loops.items + 1;
        int boundary = draft_boundary(&s->draft, s->soup->boundary_names.items[face->boundary]);
        NamedFace named = {{NO_NODE, NO_NODE, NO_NODE, NO_NODE}, boundary};
        if (!count || (dimension == 2 && count != 2))
            continue;
        if (is_plain_face(s, loop, count)) {
            memcpy(named.corners, loop, (size_t)count * sizeof *loop);
            APPEND(s->draft.named_faces, named);
            continue;
        }
        int32_t centre = fan_centre(s, loop, count);
        for (int i = 0; i < count; i++)
            APPEND(s->draft.named_faces, (NamedFace){{centre, loop[i], loop[(i + 1) % count], NO_NODE}, boundary});
    }
}

/* Curved cells stay curved if they are of one order, and need no splitting. */
static int common_order(const Soup *soup, int dimension)
{
    unsigned orders = 0; /* a bit for each, and the lowest for a cell of no kind */
    FOR_EACH (cell, soup->cells)
        if (shape_dimension(cell->shape) == dimension)
            orders |= cell->shape >= KIND_COUNT ? 1 : 1U << cell->order;
    orders = team_bits(portion_team(soup->portion), orders) & ~2U;
    return orders > 1 && !(orders & (orders - 1)) ? __builtin_ctz(orders) : 1;
}

static void take_cells(Draft *draft, const Soup *pieces)
{
    Mesh *mesh = &draft->mesh;
    unsigned kinds = 0;
    FOR_EACH (piece, pieces->cells)
        kinds |= 1U << piece->shape;
    draft_allocate_cells(draft, kinds, pieces->cells.count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const SoupCell *piece = &pieces->cells.items[cell];
        mesh->kinds[cell] = piece->shape;
        mesh->cell_numbers[cell] = piece->number;
        for (int i = 0; i < piece->count; i++)
            cell_node_list(mesh, cell)[piece->order == 1 ? corner_place(mesh, (Kind)piece->shape, i) : i] =
                soup_indices(pieces, piece)[i];
    }
}

Draft draft_of_soup(Soup *soup)
{
    const Team *team = portion_team(soup->portion);
    double highest = soup_dimension(soup);
    team_maximum(team, &highest, 1);
    int dimension = (int)highest, given = (int)soup->points.count;
    if (!dimension)
        refuse("%s: has no 2D or 3D cells", soup->name);
    Splitting s = {.soup = soup,
                   .pieces.name = soup->name,
                   .fans.key_words = 4,
                   .pinched.key_words = 4,
                   .draft = {.name = soup->name,
                             .portion = soup->portion,
                             .mesh = {.dimension = dimension, .order = common_order(soup, dimension)},
                             .names_cut = soup->names_cut}};
    FOR_EACH (cell, soup->cells)
        find_pinched_faces(&s, cell);
    s.any_pinched = team_any(team, s.pinched.count);
    FOR_EACH (cell, soup->cells)
        if (shape_dimension(cell->shape) == dimension &&
            (s.draft.mesh.order > 1 || is_nearly_affine_hexahedron(&s, cell)))
            soup_add_cell(&s.pieces, cell->number, cell->shape, cell->order, soup_indices(soup, cell),
                          (size_t)cell->count);
        else if (shape_dimension(cell->shape) == dimension)
            split_cell(&s, cell);
    take_cells(&s.draft, &s.pieces);
    name_faces(&s, dimension);
    untangle(soup, given, &s.pieces, s.cones.items, s.cones.count);
    FOR_EACH (seam, soup->seams)
        APPEND(s.draft.seams, *seam);

    Mesh *mesh = &s.draft.mesh;
    mesh->node_count = (int)soup->points.count;
    mesh->nodes = soup->points.items;
    soup->points.items = NULL;
    mesh->node_numbers = NEW(int64_t, mesh->node_count);
    for (int node = 0; node < mesh->node_count; node++)
        mesh->node_numbers[node] = node < given ? soup->first_point_number + node : -1;
    soup_free(soup);
    soup_free(&s.pieces);
    key_table_free(&s.fans);
    key_table_free(&s.pinched);
    void *lists[] = {s.cones.items, s.fan_centres.items, s.faces.items, s.loops.items};
    for (int i = 0; i < LENGTH(lists); i++)
        release(lists[i]);
    return s.draft;
}
