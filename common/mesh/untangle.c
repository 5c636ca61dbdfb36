/* Each corner of a piece has a least volume. Corners that lack it push their nodes apart in turn, as in Kaczmarz's
 * method, until all have it. */
#include "mesh/untangle.h"

#include <string.h>

enum { SWEEPS = 600 };

/* Of a cone's height, against the mean of its cell's; and of any other piece's volume, against what it was. */
static const double LEAST_HEIGHT = 0.15, LEAST_KEPT = 0.3;
/* How readily one of the user's nodes moves, against an added one, in each round. */
static const double MOBILITIES[] = {0, 0.1, 0.5};

typedef struct {
    int32_t nodes[4];
    double least;
} Corner;

typedef struct {
    Vector *x;
    int given;
    bool *loose; /* nodes that may move */
    LIST(Corner) corners;
} Tangle;

/* Returns how many; a cone's apex is the last node of each. */
static int piece_corners(const Soup *pieces, size_t piece, Corner *corners)
{
    static const char *const tets[KIND_COUNT] = {[TET] = "0123",
                                                 [PYRAMID] = "0124 1304 3214 2034",
                                                 [PRISM] = "0123 1204 2015 3540 4351 5432",
                                                 [HEX] = "0124 1305 3217 2036 4650 5471 7563 6742"};
    const SoupCell *cell = &pieces->cells.items[piece];
    int count = (int)(strlen(tets[cell->shape]) + 1) / 5;
    for (int k = 0; k < 4 * count; k++)
        corners[k / 4].nodes[k % 4] = soup_indices(pieces, cell)[tets[cell->shape][k / 4 * 5 + k % 4] - '0'];
    return count;
}

static Vector base_area(const Tangle *t, const int32_t *n)
{
    return cross(minus(t->x[n[1]], t->x[n[0]]), minus(t->x[n[2]], t->x[n[0]]));
}

static double volume_of(const Tangle *t, const int32_t *n)
{
    return dot(base_area(t, n), minus(t->x[n[3]], t->x[n[0]]));
}

/* Appends the corners of a polyhedron's cones and returns true, if any is too flat. */
static bool add_if_flat(Tangle *t, const Soup *pieces, Cones cones)
{
    size_t first = t->corners.count;
    double volume = 0, area = 0;
    for (size_t piece = cones.first; piece < cones.end; piece++) {
        RESERVE(t->corners, MOST_CORNERS);
        t->corners.count += (size_t)piece_corners(pieces, piece, t->corners.items + t->corners.count);
    }
    for (size_t k = first; k < t->corners.count; k++) {
        volume += volume_of(t, t->corners.items[k].nodes);
        area += norm(base_area(t, t->corners.items[k].nodes));
    }
    bool is_flat = false;
    for (Corner *c = t->corners.items + first; c < t->corners.items + t->corners.count; c++) {
        c->least = LEAST_HEIGHT * fabs(volume) / area * norm(base_area(t, c->nodes));
        is_flat |= volume_of(t, c->nodes) < 0.5 * c->least;
    }
    t->corners.count = is_flat ? t->corners.count : first;
    return is_flat;
}

static void add_neighbours(Tangle *t, const Soup *pieces, const bool *taken)
{
    for (size_t piece = 0; piece < pieces->cells.count; piece++) {
        Corner corners[MOST_CORNERS];
        for (int k = taken[piece] ? 0 : piece_corners(pieces, piece, corners); k > 0; k--) {
            const int32_t *n = corners[k - 1].nodes;
            double volume = volume_of(t, n);
            if (t->loose[n[0]] || t->loose[n[1]] || t->loose[n[2]] || t->loose[n[3]])
                APPEND(t->corners, (Corner){{n[volume < 0], n[volume >= 0], n[2], n[3]}, LEAST_KEPT * fabs(volume)});
        }
    }
}

/* Returns whether the corner was far from its least volume. */
static bool push_apart(Tangle *t, const Corner *corner, double mobility)
{
    const int32_t *n = corner->nodes;
    double lacking = corner->least - volume_of(t, n), weights[4], sum = 1e-300;
    if (!(lacking > 0.5 * corner->least))
        return false;
    Vector slopes[4];
    for (int k = 0; k < 4; k++) {
        slopes[k] = scaled(k % 2 ? 1 : -1, base_area(t, (int32_t[]){n[(k + 1) % 4], n[(k + 2) % 4], n[(k + 3) % 4]}));
        weights[k] = !t->loose[n[k]] ? 0 : n[k] >= t->given ? 1 : mobility;
        sum += weights[k] * dot(slopes[k], slopes[k]);
    }
    for (int k = 0; k < 4; k++)
        t->x[n[k]] = along(t->x[n[k]], 0.7 * weights[k] * lacking / sum, slopes[k]);
    return true;
}

void untangle(Soup *soup, int given, const Soup *pieces, const Cones *cones, size_t count)
{
    Tangle t = {.x = soup->points.items, .given = given, .loose = NEW(bool, soup->points.count)};
    bool *taken = NEW(bool, pieces->cells.count);
    for (size_t k = 0; k < count; k++)
        if (add_if_flat(&t, pieces, cones[k]))
            memset(taken + cones[k].first, true, cones[k].end - cones[k].first);
    FOR_EACH (corner, t.corners)
        for (int k = 0; k < 4; k++)
            t.loose[corner->nodes[k]] = true;
    bool pushed = t.corners.count;
    if (pushed)
        add_neighbours(&t, pieces, taken);
    Vector *before = pushed ? memcpy(NEW(Vector, given), t.x, (size_t)given * sizeof(Vector)) : NULL;
    for (int sweep = 0; pushed && sweep < SWEEPS * LENGTH(MOBILITIES); sweep++) {
        pushed = false;
        FOR_EACH (corner, t.corners)
            pushed |= push_apart(&t, corner, MOBILITIES[sweep / SWEEPS]);
    }
    int moved = 0;
    double farthest = 0;
    for (int node = 0; before && node < given; node++) {
        moved += distance(before[node], t.x[node]) > 0;
        farthest = larger(farthest, distance(before[node], t.x[node]));
    }
    if (moved)
        inform("%s: some polyhedra are too hollow to split, so %d nodes were moved, by up to %.2g", soup->name, moved,
               farthest);
    void *spent[] = {t.loose, t.corners.items, taken, before};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}
