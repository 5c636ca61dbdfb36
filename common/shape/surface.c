/* Distance comes from the nearest facet. Sign comes from the generalised winding number (Jacobson, Kavan and
 * Sorkine-Hornung, 2013), with far groups of facets taken as dipoles (Barill and others, 2018). */
#include "shape/surface.h"

#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

#include "base/box_tree.h"
#include "base/memory.h"
#include "base/nearest.h"
#include "base/oriented_tree.h"

typedef struct {
    Vector centre, area;
    double weight;
} Dipole;

typedef struct {
    Vector from, to;
} Segment;

struct Surface {
    long serial; /* a new surface may have the address of an old one */
    const Facet *facets;
    int dimension;
    BoxTree tree;
    Dipole *dipoles;        /* one a node of the tree */
    OrientedTree *oriented; /* in 3D */
    LIST(Segment) cut;      /* in 2D */
    BoxTree cut_tree;
    double cut_height;
    bool watertight;
};

static Box segment_box(const void *context, int item)
{
    Segment segment = ((const Surface *)context)->cut.items[item];
    Box box = {segment.from, segment.from};
    box_include(&box, segment.to);
    return box;
}

static void add_dipole(Dipole *sum, Dipole part)
{
    sum->weight += part.weight;
    sum->area = plus(sum->area, part.area);
    if (sum->weight > 0)
        sum->centre = along(sum->centre, part.weight / sum->weight, minus(part.centre, sum->centre));
}

static void find_dipoles(Surface *surface)
{
    surface->dipoles = NEW(Dipole, surface->tree.node_count);
    for (int n = surface->tree.node_count - 1; n >= 0; n--) {
        const TreeNode *node = &surface->tree.nodes[n];
        for (int i = 0; i < 2 && node->child; i++)
            add_dipole(&surface->dipoles[n], surface->dipoles[node->child + i]);
        for (int i = node->first; i < node->first + node->count && !node->child; i++) {
            const Vector *p = surface->facets[surface->tree.items[i]].corner;
            Vector area = facet_area(&surface->facets[surface->tree.items[i]]);
            add_dipole(&surface->dipoles[n], (Dipole){scaled(1.0 / 3, plus(plus(p[0], p[1]), p[2])), area, norm(area)});
        }
    }
}

/* The plane is moved a hair into the solid, so that one which stands on z = 0, or hangs from it, is cut too. */
static void cut_facets(Surface *surface, int count)
{
    Box box = surface->tree.nodes[0].box;
    double height = surface->cut_height = (box.high.z > 0 ? 1e-9 : -1e-9) * box_diagonal(box);
    for (int i = 0; i < count; i++) {
        Vector ends[3];
        int found = 0;
        for (int corner = 0; corner < 3; corner++) {
            Vector a = surface->facets[i].corner[corner], b = surface->facets[i].corner[(corner + 1) % 3];
            if ((a.z > height) != (b.z > height))
                ends[found++] = along(a, (height - a.z) / (b.z - a.z), minus(b, a));
        }
        if (found == 2)
            APPEND(surface->cut, (Segment){ends[0], ends[1]});
    }
    surface->cut_tree = box_tree_build((int)surface->cut.count, segment_box, surface);
}

static uint64_t mixed(uint64_t hash, double value)
{
    uint64_t bits;
    memcpy(&bits, &(double){value + 0.0}, sizeof bits);
    hash = (hash ^ bits) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

static uint64_t edge_hash(Vector from, Vector to)
{
    uint64_t hash = 1;
    for (int k = 0; k < 6; k++)
        hash = mixed(hash, (k < 3 ? from : to).at[k % 3]);
    return hash;
}

/* Every edge is run through as often one way as the other. */
static bool is_watertight(const Facet *facets, int count)
{
    uint64_t balance = 0;
    for (int i = 0; i < 3 * count; i++) {
        Vector a = facets[i / 3].corner[i % 3], b = facets[i / 3].corner[(i + 1) % 3];
        balance += edge_hash(a, b) - edge_hash(b, a);
    }
    return !balance;
}

Surface *surface_create(const Facet *facets, int count, int dimension)
{
    static atomic_long made;
    Surface *surface = NEW(Surface, 1);
    surface->serial = ++made;
    surface->facets = facets;
    surface->dimension = dimension;
    surface->tree = box_tree_build(count, facet_box, facets);
    find_dipoles(surface);
    surface->watertight = is_watertight(facets, count);
    if (dimension == 2)
        cut_facets(surface, count);
    else
        surface->oriented = oriented_tree_build((Simplices){facets, sizeof *facets, count, 3}, &surface->tree);
    return surface;
}

void surface_free(Surface *surface)
{
    box_tree_free(&surface->tree);
    box_tree_free(&surface->cut_tree);
    release(surface->dipoles);
    oriented_tree_free(surface->oriented);
    release(surface->cut.items);
    release(surface);
}

static double segment_distance(void *context, int item, Vector x)
{
    Segment segment = ((const Surface *)context)->cut.items[item];
    return squared_distance_to_segment(segment.from, segment.to, x);
}

/* Van Oosterom and Strackee's formula. */
static double solid_angle(const Facet *facet, Vector x)
{
    Vector a = minus(facet->corner[0], x), b = minus(facet->corner[1], x), c = minus(facet->corner[2], x);
    double la = norm(a), lb = norm(b), lc = norm(c);
    return 2 * atan2(dot(a, cross(b, c)), la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb);
}

double surface_winding(const Surface *surface, Vector x)
{
    double angle = 0;
    int stack[64] = {0}, depth = 1;
    while (depth) {
        int n = stack[--depth];
        const TreeNode *node = &surface->tree.nodes[n];
        Vector offset = minus(surface->dipoles[n].centre, x), size = minus(node->box.high, node->box.low);
        double squared = dot(offset, offset);
        if (squared > dot(size, size) && squared > 0) {
            angle += dot(offset, surface->dipoles[n].area) / (squared * sqrt(squared));
        } else if (node->child) {
            stack[depth++] = node->child;
            stack[depth++] = node->child + 1;
        } else {
            for (int i = node->first; i < node->first + node->count; i++)
                angle += solid_angle(&surface->facets[surface->tree.items[i]], x);
        }
    }
    return angle / (4 * M_PI);
}

static const Vector RAY = {{0.8191725134, 0.6710436067, 0.5497004779}};

static bool ray_meets_box(const Box *box, Vector x)
{
    double enters = 0, leaves = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        enters = larger(enters, (box->low.at[axis] - x.at[axis]) * (1 / RAY.at[axis]));
        leaves = smaller(leaves, (box->high.at[axis] - x.at[axis]) * (1 / RAY.at[axis]));
    }
    return enters <= leaves * (1 + 1e-9);
}

/* 1 where the ray leaves through the facet, -1 where it enters, 0 for a miss, and NaN if it grazes an edge. */
static double ray_crossing(const Facet *facet, Vector x)
{
    Vector p[3] = {minus(facet->corner[0], x), minus(facet->corner[1], x), minus(facet->corner[2], x)};
    double low = INFINITY, high = -INFINITY, slack = 1e-13 * (dot(p[0], p[0]) + dot(p[1], p[1]));
    for (int i = 0; i < 3; i++) {
        double side = dot(RAY, cross(p[i], p[(i + 1) % 3]));
        low = smaller(low, side);
        high = larger(high, side);
    }
    if (low < -slack && high > slack)
        return 0;
    double sign = low > slack ? 1 : high < -slack ? -1 : NAN;
    return sign * dot(p[0], cross(p[1], p[2])) <= 0 ? 0 : sign;
}

/* A watertight surface's winding number is a count of crossings, which is far cheaper than solid angles. */
static double quick_winding(const Surface *surface, Vector x)
{
    double crossings = surface->watertight ? 0 : NAN;
    int stack[64] = {0}, depth = 1;
    while (depth && !isnan(crossings)) {
        const TreeNode *node = &surface->tree.nodes[stack[--depth]];
        if (!ray_meets_box(&node->box, x))
            continue;
        for (int i = 0; i < 2 && node->child; i++)
            stack[depth++] = node->child + i;
        for (int i = node->first; i < node->first + node->count && !node->child; i++)
            crossings += ray_crossing(&surface->facets[surface->tree.items[i]], x);
    }
    return isnan(crossings) ? surface_winding(surface, x) : crossings;
}

bool surface_has_buried_facets(const Surface *surface)
{
    enum { MOST_TRIED = 20000 };
    int count = surface->tree.nodes[0].count;
    for (int i = 0; i < count; i += 1 + count / MOST_TRIED) {
        const Vector *p = surface->facets[i].corner;
        Vector area = facet_area(&surface->facets[i]);
        for (int corner = 0; corner < (count < MOST_TRIED / 3 ? 3 : 1); corner++) {
            Vector x = along(combine((double[]){0.31, 0.33, 0.36}, p, 3), 0.3, minus(p[corner], p[(corner + 1) % 3]));
            if (quick_winding(surface, along(x, 1e-3 * sqrt(norm(area)), unit(area))) > 0.75)
                return true;
        }
    }
    return false;
}

double surface_distance(const Surface *surface, Vector x)
{
    /* Points come close together. The last one bounds the search, and one that was clearly on one side of the
     * surface speaks for those around it. */
    static _Thread_local struct {
        long serial;
        Vector x, sided;
        double distance, sided_radius;
        bool inside;
    } last;
    bool flat = surface->dimension == 2, known = last.serial == surface->serial;
    x.z = flat ? surface->cut_height : x.z;
    if (flat && !surface->cut.count)
        return -1e30;
    double bound = known ? (last.distance + distance(x, last.x)) * (1 + 1e-9) + 1e-150 : INFINITY,
           squared = bound * bound;
    if (flat)
        box_tree_nearest(&surface->cut_tree, x, segment_distance, (void *)surface, &squared);
    else
        oriented_tree_nearest(surface->oriented, x, &squared);
    last.serial = surface->serial;
    last.x = x;
    last.distance = sqrt(squared);
    if (!known || !(distance(x, last.sided) < last.sided_radius)) {
        double winding = quick_winding(surface, x);
        last.inside = winding > 0.5;
        last.sided = x;
        last.sided_radius = fabs(winding - 0.5) > 0.4 ? 0.7 * last.distance : 0;
    }
    return last.inside ? last.distance : -last.distance;
}
