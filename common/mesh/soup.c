#include "mesh/soup.h"

#include <string.h>

#include "base/key_table.h"

static size_t append_indices(Soup *soup, const int32_t *indices, size_t count)
{
    if (count > 1 << 20)
        refuse("%s: a cell or a face has %zu nodes, which is too many", soup->name, count);
    RESERVE(soup->indices, count + 1);
    if (count)
        memcpy(soup->indices.items + soup->indices.count, indices, count * sizeof *indices);
    soup->indices.count += count;
    return soup->indices.count - count;
}

void soup_add_cell(Soup *soup, int64_t number, int shape, int order, const int32_t *indices, size_t count)
{
    size_t first = append_indices(soup, indices, count);
    APPEND(soup->cells, (SoupCell){number, first, (int)count, (int16_t)shape, (int16_t)order});
}

void soup_name_face(Soup *soup, int boundary, const int32_t *corners, size_t count)
{
    size_t first = append_indices(soup, corners, count);
    APPEND(soup->named_faces, (SoupFace){first, (int)count, boundary});
}

int soup_dimension(const Soup *soup)
{
    FOR_EACH (cell, soup->cells)
        if (shape_dimension(cell->shape) == 3)
            return 3;
    return soup->cells.count ? 2 : 0;
}

/* Replaces each point's index i by map[i], or by i + offset if there is no map. */
static void renumber_points(Soup *soup, const int32_t *map, int32_t offset)
{
    FOR_EACH (cell, soup->cells)
        for (PointWalk walk = walk_points(soup, cell); next_point(&walk);)
            *walk.point = map ? map[*walk.point] : *walk.point + offset;
    FOR_EACH (face, soup->named_faces)
        for (int32_t *index = soup->indices.items + face->first, *end = index + face->count; index < end; index++)
            *index = map ? map[*index] : *index + offset;
}

void soup_append(Soup *soup, Soup *part, int64_t first_number)
{
    if (soup->points.count + part->points.count > INT32_MAX)
        refuse("%s: has more than %d points", soup->name, INT32_MAX);
    if (!soup->points.count && !first_number) {
        part->name = soup->name;
        soup_free(soup);
        *soup = *part;
        return;
    }
    renumber_points(part, NULL, (int32_t)soup->points.count);
    FOR_EACH (point, part->points)
        APPEND(soup->points, *point);
    FOR_EACH (cell, part->cells)
        soup_add_cell(soup, first_number + cell->number, cell->shape, cell->order, soup_indices(part, cell),
                      (size_t)cell->count);
    FOR_EACH (face, part->named_faces)
        soup_name_face(soup, names_add(&soup->boundary_names, part->boundary_names.items[face->boundary]),
                       part->indices.items + face->first, (size_t)face->count);
    soup_free(part);
}

static Box soup_box(const Soup *soup)
{
    Box box = empty_box();
    FOR_EACH (point, soup->points)
        if (norm(*point) < 1e30)
            box_include(&box, *point);
    return box;
}

/* Above the rounding of single precision and of six printed digits, but far below any edge. */
static double merging_distance(const Soup *soup, double diagonal)
{
    double shortest = diagonal, noise = 1e-9 * diagonal;
    FOR_EACH (cell, soup->cells) {
        const int32_t *nodes = soup_indices(soup, cell);
        int skip = cell->shape == POLYHEDRON, count = skip ? nodes[0] : cell->count;
        for (int i = skip + 1; i < skip + count; i++) {
            double length =
                nodes[i] == NO_NODE ? 0 : distance(soup->points.items[nodes[i]], soup->points.items[nodes[skip]]);
            shortest = length > noise ? smaller(shortest, length) : shortest;
        }
    }
    double negated = -shortest;
    team_maximum(portion_team(soup->portion), &negated, 1);
    return larger(1e-10 * diagonal, smaller(MOST_MERGING_DISTANCE * diagonal, -2e-3 * negated));
}

/* Points are sorted into buckets some tolerances wide, so that most need to look in only their own. */
void soup_merge_points(Soup *soup, const bool *eligible)
{
    enum { BUCKET = 16 };
    Box box = team_box(portion_team(soup->portion), soup_box(soup));
    if (!(box_diagonal(box) > 1e-100 && box_diagonal(box) < 1e31))
        return;
    double width = BUCKET * merging_distance(soup, box_diagonal(box));
    KeyTable buckets = {.key_words = 3};
    int32_t *holders = NEW(int32_t, soup->points.count); /* the first point in each bucket */
    Indices merged = {0};
    bool any = false;
    for (int point = 0; point < (int)soup->points.count; point++) {
        APPEND(merged, point);
        if ((eligible && !eligible[point]) || !(norm(soup->points.items[point]) < 1e30))
            continue;
        int32_t key[3], step[3];
        for (int axis = 0; axis < 3; axis++) {
            double place = (soup->points.items[point].at[axis] - box.low.at[axis]) / width + 0.37;
            key[axis] = (int32_t)place;
            step[axis] = (place - key[axis] > 1 - 1.0 / BUCKET) - (place - key[axis] < 1.0 / BUCKET);
        }
        int bucket = -1, near = (step[0] != 0) | (step[1] != 0) << 1 | (step[2] != 0) << 2;
        for (int axes = near; axes && bucket < 0; axes = (axes - 1) & near)
            bucket =
                key_table_find(&buckets, (int32_t[]){key[0] + (axes & 1) * step[0], key[1] + (axes >> 1 & 1) * step[1],
                                                     key[2] + (axes >> 2) * step[2]});
        int known = buckets.count;
        bucket = bucket < 0 ? key_table_add(&buckets, key) : bucket;
        if (bucket == known)
            holders[bucket] = point;
        merged.items[point] = holders[bucket];
        any |= merged.items[point] != point;
    }
    key_table_free(&buckets);
    release(holders);
    if (any)
        renumber_points(soup, (soup->merged = merged).items, 0);
    else
        release(merged.items);
}

void soup_free(Soup *soup)
{
    void *lists[] = {soup->points.items,      soup->cells.items, soup->indices.items,
                     soup->named_faces.items, soup->seams.items, soup->merged.items};
    for (int i = 0; i < LENGTH(lists); i++)
        release(lists[i]);
    names_free(&soup->boundary_names);
    *soup = (Soup){.name = soup->name};
}

void append_face_loop(Indices *faces, const int32_t *lattice_corners, int count)
{
    APPEND(*faces, count);
    for (int j = 0; j < count; j++)
        APPEND(*faces, lattice_corners[count == 4 ? kind_info(QUAD)->usual_corner[j] : j]);
}

void soup_cell_faces(const Soup *soup, const SoupCell *cell, Indices *faces)
{
    const int32_t *nodes = soup_indices(soup, cell);
    if (cell->shape >= KIND_COUNT) {
        if (cell->shape == POLYGON)
            APPEND(*faces, cell->count);
        for (int i = 0; i < cell->count; i++)
            APPEND(*faces, nodes[i]);
        return;
    }
    const KindInfo *info = kind_info((Kind)cell->shape);
    int32_t corners[MOST_CORNERS];
    for (int i = 0; i < info->corners; i++)
        corners[i] = nodes[cell->order == 1 ? i : lattice_index((Kind)cell->shape, cell->order, info->corner[i])];
    if (info->dimension == 2)
        append_face_loop(faces, corners, info->corners);
    for (int face = 0; face < info->faces && info->dimension == 3; face++) {
        int32_t own[4];
        for (int j = 0; j < info->face_corner_count[face]; j++)
            own[j] = corners[info->face_corner[face][j]];
        append_face_loop(faces, own, info->face_corner_count[face]);
    }
}

int soup_thin_axis(const Soup *soup, int planes)
{
    Box box = soup_box(soup);
    int best = -1;
    for (int axis = 2; axis >= 0 && soup->points.count; axis--) {
        double low = box.low.at[axis], high = box.high.at[axis], slack = 1e-3 * (high - low);
        bool thin = (high - low <= 1e-7 * box_diagonal(box)) == (planes == 1);
        for (size_t i = 0; i < soup->points.count && thin && planes == 2; i++)
            thin = soup->points.items[i].at[axis] < low + slack || soup->points.items[i].at[axis] > high - slack;
        if (thin && (best < 0 || (!soup_has_unnamed_sides(soup, best) && soup_has_unnamed_sides(soup, axis))))
            best = axis;
    }
    return best;
}

/* Copies the corners that lie below `middle`; returns how many. */
static int corners_below(const Soup *soup, const int32_t *corners, int count, int axis, double middle, int32_t *below)
{
    int found = 0;
    for (int i = 0; i < count; i++)
        if (soup->points.items[corners[i]].at[axis] < middle) {
            if (below)
                below[found] = corners[i];
            found++;
        }
    return found;
}

bool soup_has_unnamed_sides(const Soup *soup, int axis)
{
    double middle = box_centre(soup_box(soup)).at[axis];
    FOR_EACH (face, soup->named_faces)
        if (corners_below(soup, soup->indices.items + face->first, face->count, axis, middle, NULL) % face->count == 0)
            return false;
    return soup->named_faces.count > 0;
}

static void keep_lower_faces(Soup *soup, int axis)
{
    double middle = box_centre(soup_box(soup)).at[axis];
    Soup flat = {.name = soup->name};
    Indices faces = {0};
    FOR_EACH (cell, soup->cells) {
        faces.count = 0;
        if (shape_dimension(cell->shape) == 3)
            soup_cell_faces(soup, cell, &faces);
        for (const int32_t *face = faces.items; face && face < faces.items + faces.count; face += 1 + *face)
            if (corners_below(soup, face + 1, *face, axis, middle, NULL) == *face)
                soup_add_cell(&flat, cell->number, POLYGON, 1, face + 1, (size_t)*face);
    }
    FOR_EACH (face, soup->named_faces) {
        int32_t *corners = soup->indices.items + face->first;
        if (corners_below(soup, corners, face->count, axis, middle, corners) == 2)
            soup_name_face(&flat, face->boundary, corners, 2);
    }
    void *spent[] = {faces.items, soup->cells.items, soup->indices.items, soup->named_faces.items};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
    soup->cells = flat.cells;
    soup->indices = flat.indices;
    soup->named_faces = flat.named_faces;
}

void soup_flatten(Soup *soup, int axis)
{
    if (soup_dimension(soup) == 3)
        keep_lower_faces(soup, axis);
    FOR_EACH (point, soup->points)
        *point = without_axis(*point, axis);
    FOR_EACH (seam, soup->seams) {
        const Motion *whole = &seam->motion;
        seam->motion = (Motion){{without_axis(whole->columns[axis == 0], axis),
                                 without_axis(whole->columns[axis == 2 ? 1 : 2], axis), axis_vector(2)},
                                without_axis(whole->shift, axis)};
    }
}
