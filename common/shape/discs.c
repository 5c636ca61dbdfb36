#include "shape/discs.h"

#include <float.h>

#include "base/memory.h"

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

enum { AT_ONCE = 4 };

/* Facets side by side, with their corners taken from the point that is asked about. */
typedef struct {
    double corner[3][3][AT_ONCE];
} Bundle;

/* Each is as far as its plane if the point is over it, and else as its nearest edge. Finding all of these as vectors
 * is faster than deciding which is needed. */
static void squared_distances_to_facets(const Bundle *b, double *restrict squared)
{
#pragma omp simd simdlen(AT_ONCE)
    for (int k = 0; k < AT_ONCE; k++) {
        const double(*p)[3][AT_ONCE] = b->corner;
        double ux = p[1][0][k] - p[0][0][k], uy = p[1][1][k] - p[0][1][k], uz = p[1][2][k] - p[0][2][k];
        double vx = p[2][0][k] - p[0][0][k], vy = p[2][1][k] - p[0][1][k], vz = p[2][2][k] - p[0][2][k];
        double nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
        double to_edges = INFINITY, inside = INFINITY;
#pragma GCC unroll 3
        for (int i = 0; i < 3; i++) {
            double x = p[i][0][k], y = p[i][1][k], z = p[i][2][k];
            double ex = p[(i + 1) % 3][0][k] - x, ey = p[(i + 1) % 3][1][k] - y, ez = p[(i + 1) % 3][2][k] - z;
            inside = smaller(inside, (y * ez - z * ey) * nx + (z * ex - x * ez) * ny + (x * ey - y * ex) * nz);
            double t = -(x * ex + y * ey + z * ez) / (ex * ex + ey * ey + ez * ez + DBL_MIN);
            t = (fabs(t) - fabs(t - 1) + 1) / 2; /* clamped to [0, 1], in a way that gcc vectorises */
            x += t * ex, y += t * ey, z += t * ez;
            to_edges = smaller(to_edges, x * x + y * y + z * z);
        }
        double height = p[0][0][k] * nx + p[0][1][k] * ny + p[0][2][k] * nz;
        double to_plane = height * height / (nx * nx + ny * ny + nz * nz + DBL_MIN);
        squared[k] = smaller(to_edges, to_plane + (inside > 0 ? 0 : INFINITY));
    }
}

typedef struct {
    double squared;
    int first, count; /* as in a fork */
} Waiting;

static void try_facets(const Discs *discs, Waiting leaf, Vector x, double *squared)
{
    for (int first = 0; first < leaf.count; first += AT_ONCE) {
        Bundle bundle;
        double found[AT_ONCE];
        for (int k = 0; k < AT_ONCE; k++) {
            const Facet *facet = &discs->facets[discs->items[leaf.first + (first + k < leaf.count ? first + k : 0)]];
#pragma GCC unroll 9
            for (int i = 0; i < 9; i++)
                bundle.corner[i / 3][i % 3][k] = facet->corner[i / 3].at[i % 3] - x.at[i % 3];
        }
        squared_distances_to_facets(&bundle, found);
        for (int k = 0; k < AT_ONCE; k++)
            *squared = smaller(*squared, found[k]);
    }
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
