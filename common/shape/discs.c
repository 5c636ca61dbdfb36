#include "shape/discs.h"

#include "base/memory.h"
#include "base/nearest.h"

/* A fork skips levels of the binary tree, so that its branches are tried together, as vectors. */
enum { LEVELS_IN_FORK = 3, BRANCHES = 1 << LEVELS_IN_FORK, MOST_WAITING = 12 * BRANCHES };

/* Round-off must not hide a facet. */
static const double MARGIN = 1e-9;

typedef struct {
    double centre[3][BRANCHES], normal[3][BRANCHES], radius[BRANCHES], half_thickness[BRANCHES];
    int first[BRANCHES]; /* a leaf's first facet, or the next fork */
    int count[BRANCHES]; /* a leaf's facets; zero for a fork */
    int branches;
} Fork;

struct Discs {
    LIST(Fork) forks; /* the root is first */
    const Facet *facets;
    const int *items;
};

/* Each node's summed area vector. */
static Vector *find_areas(const BoxTree *tree, const Facet *facets)
{
    Vector *areas = NEW(Vector, tree->node_count);
    for (int n = tree->node_count - 1; n >= 0; n--) {
        const TreeNode *node = &tree->nodes[n];
        for (int i = 0; i < (node->child ? 2 : node->count); i++)
            areas[n] = plus(areas[n],
                            node->child ? areas[node->child + i] : facet_area(&facets[tree->items[node->first + i]]));
    }
    return areas;
}

static void enclose(const Discs *discs, const TreeNode *node, Vector area, Fork *fork, int branch)
{
    Vector centre = box_centre(node->box), normal = norm(area) > 1e-150 ? unit(area) : axis_vector(0);
    double low = INFINITY, high = -INFINITY, squared = 0, margin = MARGIN * box_diagonal(node->box);
    for (int i = node->first; i < node->first + node->count; i++)
        for (int corner = 0; corner < 3; corner++) {
            Vector offset = minus(discs->facets[discs->items[i]].corner[corner], centre);
            double height = dot(offset, normal);
            low = smaller(low, height);
            high = larger(high, height);
            squared = larger(squared, dot(offset, offset) - height * height);
        }
    for (int axis = 0; axis < 3; axis++) {
        fork->centre[axis][branch] = centre.at[axis] + (low + high) / 2 * normal.at[axis];
        fork->normal[axis][branch] = normal.at[axis];
    }
    fork->radius[branch] = sqrt(squared) + margin;
    fork->half_thickness[branch] = (high - low) / 2 + margin;
}

/* Appends the nodes that lie some levels below one, or the leaves before that. */
static void list_branches(const BoxTree *tree, int node, int levels, int *branches, int *count)
{
    int child = tree->nodes[node].child;
    if (!levels || !child)
        branches[(*count)++] = node;
    for (int i = 0; i < 2 && levels && child; i++)
        list_branches(tree, child + i, levels - 1, branches, count);
}

static int add_fork(Discs *discs, const BoxTree *tree, const Vector *areas, int node, int levels)
{
    int number = (int)discs->forks.count, nodes[BRANCHES];
    Fork fork = {0};
    APPEND(discs->forks, fork);
    list_branches(tree, node, levels, nodes, &fork.branches);
    for (int k = 0; k < fork.branches; k++) {
        const TreeNode *branch = &tree->nodes[nodes[k]];
        fork.first[k] = branch->child ? add_fork(discs, tree, areas, nodes[k], LEVELS_IN_FORK) : branch->first;
        fork.count[k] = branch->child ? 0 : branch->count;
        enclose(discs, branch, areas[nodes[k]], &fork, k);
    }
    discs->forks.items[number] = fork;
    return number;
}

Discs *discs_create(const BoxTree *tree, const Facet *facets)
{
    Discs *discs = NEW(Discs, 1);
    *discs = (Discs){.facets = facets, .items = tree->items};
    int height = 0;
    for (int node = 0; tree->nodes[node].child; node = tree->nodes[node].child + 1)
        height++;
    /* The root takes the odd levels, so that the many forks at the bottom are full. */
    Vector *areas = find_areas(tree, facets);
    add_fork(discs, tree, areas, 0, (height + LEVELS_IN_FORK - 1) % LEVELS_IN_FORK + 1);
    release(areas);
    return discs;
}

void discs_free(Discs *discs)
{
    if (discs)
        release(discs->forks.items);
    release(discs);
}

static void squared_distances_to_discs(const Fork *fork, Vector x, double *restrict gaps)
{
#pragma omp simd
    for (int k = 0; k < BRANCHES; k++) {
        double dx = x.x - fork->centre[0][k], dy = x.y - fork->centre[1][k], dz = x.z - fork->centre[2][k];
        double height = dx * fork->normal[0][k] + dy * fork->normal[1][k] + dz * fork->normal[2][k];
        dx -= height * fork->normal[0][k];
        dy -= height * fork->normal[1][k];
        dz -= height * fork->normal[2][k];
        double above = larger(0, fabs(height) - fork->half_thickness[k]);
        double beside = larger(0, sqrt(dx * dx + dy * dy + dz * dz) - fork->radius[k]);
        gaps[k] = above * above + beside * beside;
    }
}

/* The point is as far as the facet's plane, and beyond that as far as any edge's line that it lies outside. This needs
 * no division, and few branches. */
static bool may_be_nearer(const Facet *facet, Vector x, double squared)
{
    Vector area = facet_area(facet);
    double height = dot(minus(x, facet->corner[0]), area);
    double room = squared * dot(area, area) * (1 + MARGIN) - height * height;
    if (room < 0)
        return false;
    bool is_near = true;
    for (int i = 0; i < 3; i++) {
        Vector edge = minus(facet->corner[(i + 1) % 3], facet->corner[i]);
        double outside = dot(cross(minus(x, facet->corner[i]), edge), area);
        is_near &= outside * fabs(outside) <= room * dot(edge, edge);
    }
    return is_near;
}

typedef struct {
    double squared;
    int first, count; /* as in a fork */
} Waiting;

static void try_facets(const Discs *discs, Waiting leaf, Vector x, double *squared)
{
    const int *items = discs->items + leaf.first;
    for (int i = 0; i < leaf.count; i++)
        __builtin_prefetch(&discs->facets[items[i]].corner[1]);
    Vector weights;
    for (int i = 0; i < leaf.count; i++)
        if (may_be_nearer(&discs->facets[items[i]], x, *squared))
            *squared = fmin(*squared, nearest_on_triangle(discs->facets[items[i]].corner, x, &weights));
}

/* Leaves the branches that are near enough, with the nearest last. Returns their number. */
static int open_fork(const Discs *discs, int number, Vector x, double squared, Waiting *waiting)
{
    const Fork *fork = &discs->forks.items[number];
    double gaps[BRANCHES];
    int near[BRANCHES + 1], count = 0;
    squared_distances_to_discs(fork, x, gaps);
    for (int k = 0; k < fork->branches; k++) {
        near[count] = k;
        count += gaps[k] < squared;
    }
    for (int i = 0; i < count; i++) {
        int place = i, k = near[i];
        for (; place && waiting[place - 1].squared < gaps[k]; place--)
            waiting[place] = waiting[place - 1];
        waiting[place] = (Waiting){gaps[k], fork->first[k], fork->count[k]};
    }
    return count;
}

void discs_nearest(const Discs *discs, Vector x, double *squared)
{
    Waiting stack[MOST_WAITING];
    for (int depth = open_fork(discs, 0, x, *squared, stack); depth;) {
        Waiting next = stack[--depth];
        if (next.squared >= *squared)
            continue;
        if (next.count)
            try_facets(discs, next, x, squared);
        else
            depth += open_fork(discs, next.first, x, *squared, stack + depth);
    }
}
