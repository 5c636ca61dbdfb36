#include "shape/discs.h"

#include "base/memory.h"
#include "base/nearest.h"

enum { DEEPEST = 64, MOST_MEASURED = 400 };

/* Round-off must not hide a facet. */
static const double MARGIN = 1e-9;

struct Disc {
    Vector centre, normal;
    double radius, half_thickness;
};

static Vector facet_area(const Facet *facet)
{
    return cross(minus(facet->corner[1], facet->corner[0]), minus(facet->corner[2], facet->corner[0]));
}

static void enclose_corners(Disc *disc, const BoxTree *tree, const TreeNode *node, const Facet *facets)
{
    double low = INFINITY, high = -INFINITY, squared = 0;
    for (int i = node->first; i < node->first + node->count; i++)
        for (int corner = 0; corner < 3; corner++) {
            Vector offset = minus(facets[tree->items[i]].corner[corner], disc->centre);
            double height = dot(offset, disc->normal);
            low = smaller(low, height);
            high = larger(high, height);
            squared = larger(squared, dot(offset, offset) - height * height);
        }
    disc->centre = along(disc->centre, (low + high) / 2, disc->normal);
    disc->radius = sqrt(squared);
    disc->half_thickness = (high - low) / 2;
}

static void enclose_children(Disc *disc, const TreeNode *node, const Disc *children)
{
    double low = INFINITY, high = -INFINITY;
    for (const Disc *child = children; child < children + 2; child++) {
        Vector offset = minus(child->centre, disc->centre);
        double height = dot(offset, disc->normal), tilt = norm(cross(child->normal, disc->normal));
        double reach = child->half_thickness + tilt * child->radius;
        low = smaller(low, height - reach);
        high = larger(high, height + reach);
        disc->radius = larger(disc->radius, norm(along(offset, -height, disc->normal)) + child->radius +
                                                tilt * child->half_thickness);
    }
    double half_diagonal = box_diagonal(node->box) / 2;
    low = larger(low, -half_diagonal);
    high = smaller(high, half_diagonal);
    disc->centre = along(disc->centre, (low + high) / 2, disc->normal);
    disc->radius = smaller(disc->radius, half_diagonal);
    disc->half_thickness = (high - low) / 2;
}

Disc *discs_create(const BoxTree *tree, const Facet *facets)
{
    Disc *discs = NEW(Disc, tree->node_count);
    Vector *areas = NEW(Vector, tree->node_count);
    for (int n = tree->node_count - 1; n >= 0; n--) {
        const TreeNode *node = &tree->nodes[n];
        for (int i = 0; i < (node->child ? 2 : node->count); i++)
            areas[n] = plus(areas[n],
                            node->child ? areas[node->child + i] : facet_area(&facets[tree->items[node->first + i]]));
        discs[n] = (Disc){.centre = box_centre(node->box),
                          .normal = norm(areas[n]) > 1e-150 ? unit(areas[n]) : axis_vector(0)};
        if (node->count <= MOST_MEASURED)
            enclose_corners(&discs[n], tree, node, facets);
        else
            enclose_children(&discs[n], node, discs + node->child);
        discs[n].radius += MARGIN * box_diagonal(node->box);
        discs[n].half_thickness += MARGIN * box_diagonal(node->box);
    }
    release(areas);
    return discs;
}

static double squared_distance_to_disc(const Disc *disc, Vector x)
{
    Vector offset = minus(x, disc->centre);
    double height = dot(offset, disc->normal), above = larger(0, fabs(height) - disc->half_thickness);
    double beside = larger(0, norm(along(offset, -height, disc->normal)) - disc->radius);
    return above * above + beside * beside;
}

/* By its plane, which needs no division. */
static bool may_be_nearer(const Facet *facet, Vector x, double squared)
{
    Vector offset = minus(x, facet->corner[0]), area = facet_area(facet);
    double height = dot(offset, area);
    return height * height <= squared * dot(area, area) * (1 + MARGIN);
}

void discs_nearest(const Disc *discs, const BoxTree *tree, const Facet *facets, Vector x, double *squared)
{
    struct {
        int node;
        double squared;
    } stack[DEEPEST] = {{0}};
    for (int depth = 1; depth--;) {
        if (stack[depth].squared >= *squared)
            continue;
        const TreeNode *node = &tree->nodes[stack[depth].node];
        if (node->child) {
            const double gaps[2] = {squared_distance_to_disc(&discs[node->child], x),
                                    squared_distance_to_disc(&discs[node->child + 1], x)};
            for (int k = 0, side = gaps[1] > gaps[0]; k < 2; k++, side = !side) { /* the nearer last, and so on top */
                stack[depth].node = node->child + side;
                stack[depth++].squared = gaps[side];
            }
            continue;
        }
        for (int i = node->first; i < node->first + node->count; i++)
            __builtin_prefetch(&facets[tree->items[i]].corner[1]);
        Vector weights;
        for (int i = node->first; i < node->first + node->count; i++)
            if (may_be_nearer(&facets[tree->items[i]], x, *squared))
                *squared = fmin(*squared, nearest_on_triangle(facets[tree->items[i]].corner, x, &weights));
    }
}
