#include "mesh/clip.h"

#include <string.h>

#include "base/knots.h"

/* A node this near a plane, in cells, is put on it. Otherwise two cells might divide their common face differently. */
static const double SNAP = 1e-9;

/* Each of six planes adds at most one corner to a convex quadrilateral; there is room for one that is not quite so. */
enum { MOST_POLYGON_CORNERS = 24 };

typedef struct {
    int count;
    Vector corners[MOST_POLYGON_CORNERS];
} Polygon;

static int box_along(const Grid *grid, int axis, double place)
{
    return knot_before(grid->lines[axis], grid->counts[axis] - 1, place);
}

static Vector snapped(const Grid *grid, Vector x)
{
    for (int axis = 0; axis < 3 && grid->counts[axis]; axis++) {
        const double *sides = grid->lines[axis] + box_along(grid, axis, x.at[axis]);
        for (int side = 0; side < 2; side++)
            if (fabs(x.at[axis] - sides[side]) < SNAP * (sides[1] - sides[0]))
                x.at[axis] = sides[side];
    }
    return x;
}

static void add_corner(Polygon *polygon, Vector x)
{
    if (polygon->count < MOST_POLYGON_CORNERS)
        polygon->corners[polygon->count++] = x;
}

static void divide(const Polygon *whole, int axis, double plane, Polygon *below, Polygon *above)
{
    below->count = above->count = 0;
    for (int k = 0; k < whole->count; k++) {
        Vector from = whole->corners[k], to = whole->corners[k + 1 < whole->count ? k + 1 : 0];
        double height = from.at[axis] - plane, next = to.at[axis] - plane;
        if (height <= 0)
            add_corner(below, from);
        if (height >= 0)
            add_corner(above, from);
        if ((height < 0 && next > 0) || (height > 0 && next < 0)) {
            Vector crossing = along(from, height / (height - next), minus(to, from));
            crossing.at[axis] = plane;
            add_corner(below, crossing);
            add_corner(above, crossing);
        }
    }
}

static Patch patch_of(const Polygon *polygon)
{
    Vector first = polygon->corners[0], areas[MOST_POLYGON_CORNERS];
    Patch patch = {.middle = first};
    for (int k = 1; k + 1 < polygon->count; k++) {
        areas[k] = scaled(0.5, cross(minus(polygon->corners[k], first), minus(polygon->corners[k + 1], first)));
        patch.area = plus(patch.area, areas[k]);
    }
    double squared = dot(patch.area, patch.area);
    for (int k = 1; k + 1 < polygon->count && squared > 0; k++)
        patch.middle = along(patch.middle, dot(areas[k], patch.area) / (3 * squared),
                             plus(minus(polygon->corners[k], first), minus(polygon->corners[k + 1], first)));
    return patch;
}

/* `shard` has the face, and the box along the axes before this one. */
static void clip_from_axis(const Grid *grid, const Polygon *polygon, int axis, Shard shard, Clipping *clipping)
{
    if (axis == 3 || !grid->counts[axis]) {
        shard.patch = patch_of(polygon);
        shard.patch.middle.z = axis == 3 ? shard.patch.middle.z : 0;
        APPEND(clipping->shards, shard);
        return;
    }
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < polygon->count; k++) {
        low = smaller(low, polygon->corners[k].at[axis]);
        high = larger(high, polygon->corners[k].at[axis]);
    }
    Polygon below, rests[2];
    int32_t *box = &shard.at[axis];
    for (*box = box_along(grid, axis, low); *box + 2 < grid->counts[axis] && grid->lines[axis][*box + 1] < high;
         ++*box) {
        Polygon *above = &rests[*box % 2];
        divide(polygon, axis, grid->lines[axis][*box + 1], &below, above);
        clip_from_axis(grid, &below, axis + 1, shard, clipping);
        polygon = above;
    }
    clip_from_axis(grid, polygon, axis + 1, shard, clipping);
}

/* Anticlockwise from outside. An edge of a 2D cell becomes a face of unit height. */
static void find_outline(const Mesh *mesh, int cell, int face, const Vector *corners, Polygon *outline)
{
    const KindInfo *info = cell_info(mesh, cell);
    int count = info->face_corner_count[face];
    Vector *x = outline->corners;
    for (int k = 0; k < count; k++)
        x[k] = corners[info->face_corner[face][count == 4 ? kind_info(QUAD)->usual_corner[k] : k]];
    if (count == 2) {
        x[2] = plus(x[1], axis_vector(2));
        x[3] = plus(x[0], axis_vector(2));
    }
    outline->count = count == 2 ? 4 : count;
    Vector second = x[1], last = x[outline->count - 1];
    if (dot(cross(minus(x[2], x[0]), minus(last, second)), face_area_vector(mesh, cell, face)) < 0) {
        x[1] = last;
        x[outline->count - 1] = second;
    }
}

/* A twisted face is a fan about its centre, which encloses the same volume. */
static void clip_outline(const Polygon *outline, int face, const Grid *grid, Clipping *clipping)
{
    Polygon triangle;
    const Vector *x = outline->corners;
    Vector edge = minus(x[1], x[0]), normal = cross(minus(x[2], x[0]), minus(x[outline->count - 1], x[1]));
    if (outline->count == 3 || fabs(dot(edge, normal)) <= 1e-12 * norm(edge) * norm(normal)) {
        clip_from_axis(grid, outline, 0, (Shard){.face = face}, clipping);
        return;
    }
    triangle.count = 3;
    triangle.corners[2] = snapped(grid, scaled(0.25, plus(plus(x[0], x[2]), plus(x[1], x[3]))));
    for (int k = 0; k < 4; k++) {
        triangle.corners[0] = x[k];
        triangle.corners[1] = x[(k + 1) % 4];
        clip_from_axis(grid, &triangle, 0, (Shard){.face = face}, clipping);
    }
}

void clip_faces(const Mesh *mesh, int cell, unsigned faces, const Grid *grid, Clipping *clipping)
{
    const KindInfo *info = cell_info(mesh, cell);
    Vector corners[MOST_CORNERS];
    Polygon outline;
    for (int corner = 0; corner < info->corners && faces; corner++)
        corners[corner] = snapped(grid, mesh->nodes[cell_corner(mesh, cell, corner)]);
    clipping->shards.count = 0;
    for (int face = 0; face < info->faces; face++)
        if (faces >> face & 1) {
            find_outline(mesh, cell, face, corners, &outline);
            clip_outline(&outline, face, grid, clipping);
        }
}

size_t overlap_index(const Clipping *clipping, const int32_t *at)
{
    size_t index = 0;
    for (int axis = 2; axis >= 0; axis--)
        index = index * (size_t)clipping->counts[axis] + (size_t)(at[axis] - clipping->low[axis]);
    return index;
}

void overlap_box(const Clipping *clipping, size_t index, int32_t *at)
{
    for (int axis = 0; axis < 3; index /= (size_t)clipping->counts[axis++])
        at[axis] = clipping->low[axis] + (int32_t)(index % (size_t)clipping->counts[axis]);
}

static void span_shards(Clipping *clipping)
{
    size_t count = 1;
    for (int axis = 0; axis < 3; axis++) {
        int32_t low = INT32_MAX, high = 0;
        FOR_EACH (shard, clipping->shards) {
            low = shard->at[axis] < low ? shard->at[axis] : low;
            high = shard->at[axis] > high ? shard->at[axis] : high;
        }
        clipping->low[axis] = low;
        clipping->counts[axis] = high - low + 1;
        count *= (size_t)clipping->counts[axis];
    }
    clipping->overlaps.count = 0;
    RESERVE(clipping->overlaps, count);
    clipping->overlaps.count = count;
    memset(clipping->overlaps.items, 0, count * sizeof(Overlap));
}

/* A cross-section closes the surface above it, and the volume is the integral of (x - x0) n_x over a part's surface. */
void clip_cell(const Mesh *mesh, int cell, const Grid *grid, Clipping *clipping)
{
    clip_faces(mesh, cell, ~0U, grid, clipping);
    span_shards(clipping);
    FOR_EACH (shard, clipping->shards) {
        Overlap *overlap = &clipping->overlaps.items[overlap_index(clipping, shard->at)];
        const Patch *patch = &shard->patch;
        overlap->exists = true;
        overlap->volume += patch->area.x * (patch->middle.x - grid->lines[0][shard->at[0]]);
        for (int axis = 0; axis < mesh->dimension; axis++) {
            overlap->areas[axis] += patch->area.at[axis];
            overlap->moments[axis] = along(overlap->moments[axis], patch->area.at[axis], patch->middle);
        }
    }
    for (size_t index = clipping->overlaps.count; index-- > 0;) {
        Overlap *overlap = &clipping->overlaps.items[index];
        int32_t at[3];
        overlap_box(clipping, index, at);
        for (size_t axis = 0, stride = 1; axis < 3; stride *= (size_t)clipping->counts[axis++]) {
            if (at[axis] + 1 == clipping->low[axis] + clipping->counts[axis])
                continue;
            const Overlap *above = overlap + stride;
            overlap->areas[axis] += above->areas[axis];
            overlap->moments[axis] = plus(overlap->moments[axis], above->moments[axis]);
            overlap->volume += axis ? 0 : above->areas[0] * grid_spacing(grid, 0, at);
        }
        overlap->exists |= overlap->volume > grid_cell_measure(grid, at) / 2;
    }
}

void clipping_free(Clipping *clipping)
{
    release(clipping->shards.items);
    release(clipping->overlaps.items);
}
