/* The search of an OrientedTree: depth first, and into the nearest box first. */
#include "base/nearest.h"
#include "base/oriented_nodes.h"
#include "base/oriented_tree.h"

enum { MOST_WAITING = 12 * BRANCHES, MOST_CANDIDATES = 4 * BRANCHES };

/* Rounding must not hide an item, so bounds are lowered by this fraction of the lengths that went into them. */
static const float MARGIN = 1e-6F;

typedef struct {
    int child;
    float bound; /* from below, on its scaled distance */
} Waiting;

typedef struct {
    const OrientedTree *tree;
    Vector point;
    float reach; /* a bound from above, on the nearest item's scaled distance */
    int candidate_count, nearest;
    Waiting *candidates; /* items whose distances are still to be found in double precision */
    double squared;
} Search;

static inline float at_least(float least, float value)
{
    return value > least ? value : least;
}

static inline float at_most(float most, float value)
{
    return value < most ? value : most;
}

/* Returns the margin. */
static inline float enter_frames(const Search *s, const Frames *frames, Branches *restrict coordinates)
{
    Vector offset = scaled(s->tree->scale, minus(s->point, frames->origin));
    float x = (float)offset.x, y = (float)offset.y, z = (float)offset.z;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        const Branches *direction = frames->axes[axis];
#pragma omp simd
        for (int k = 0; k < BRANCHES; k++)
            coordinates[axis][k] =
                direction[0][k] * x - frames->starts[axis][k] + direction[1][k] * y + direction[2][k] * z;
    }
    return MARGIN * (frames->size + fabsf(x) + fabsf(y) + fabsf(z));
}

static inline float beyond(float coordinate, float half_width)
{
    float gap = fabsf(coordinate) - half_width;
    return gap > 0 ? gap * gap : 0;
}

static inline void bound_boxes(const Search *s, const Fork *fork, float *restrict bounds)
{
    Branches at[3];
    float margin = enter_frames(s, &fork->frames, at);
    const Branches *half = fork->half_widths;
#pragma omp simd
    for (int k = 0; k < BRANCHES; k++)
        bounds[k] =
            sqrtf(beyond(at[0][k], half[0][k]) + beyond(at[1][k], half[1][k]) + beyond(at[2][k], half[2][k])) - margin;
}

/* From a point with these coordinates along a side and across it. */
static inline float squared_to_side(float along, float across, float length)
{
    return beyond(along - length / 2, length / 2) + across * across;
}

/* Returns the margin. */
static inline float bound_items(const Search *s, const Leaf *leaf, float *restrict bounds)
{
    Branches at[3];
    float margin = enter_frames(s, &leaf->frames, at);
#pragma omp simd
    for (int k = 0; k < BRANCHES; k++) {
        float y = at[1][k], squared = squared_to_side(at[0][k], y, leaf->base[k]), outside = -y;
#pragma GCC unroll 2
        for (int end = 0; end < 2; end++) {
            float x = at[0][k] - (end ? leaf->base[k] : 0), cosine = leaf->cosines[end][k], sine = leaf->sines[end][k];
            float left = y * cosine - x * sine;
            squared = at_most(squared, squared_to_side(x * cosine + y * sine, left, leaf->lengths[end][k]));
            outside = at_least(outside, end ? -left : left);
        }
        bounds[k] = sqrtf((outside < 0 ? 0 : squared) + at[2][k] * at[2][k]) - margin;
    }
    return margin;
}

/* Lists the children that are within reach, with the nearest last. Returns how many. */
static inline int list_near(const Frames *frames, const float *bounds, float reach, Waiting *near)
{
    unsigned within = 0;
    for (int k = 0; k < BRANCHES; k++)
        within |= (1U << k) & -(unsigned)(bounds[k] < reach);
    int count = 0, nearest = 0;
    float least = INFINITY;
    for (within &= (1U << frames->count) - 1; within; within &= within - 1) {
        int k = __builtin_ctz(within);
        nearest = bounds[k] < least ? count : nearest;
        least = at_most(least, bounds[k]);
        near[count++] = (Waiting){frames->children[k], bounds[k]};
    }
    if (count) {
        Waiting last = near[nearest];
        near[nearest] = near[count - 1];
        near[count - 1] = last;
    }
    return count;
}

static void measure_candidates(Search *s)
{
    const Simplices *items = &s->tree->items;
    for (const Waiting *item = s->candidates; item < s->candidates + s->candidate_count; item++) {
        if (item->bound >= s->reach)
            continue;
        const Vector *p = corners_of(items, item->child);
        Vector weights;
        double squared = items->corners == 2 ? squared_distance_to_segment(p[0], p[1], s->point)
                                             : nearest_on_triangle(p, s->point, &weights);
        if (squared < s->squared)
            s->squared = squared, s->nearest = item->child;
    }
    s->candidate_count = 0;
}

static void open_leaf(Search *s, const Leaf *leaf)
{
    Branches bounds;
    float margin = bound_items(s, leaf, bounds);
    int count = list_near(&leaf->frames, bounds, s->reach, s->candidates + s->candidate_count);
    if (!count)
        return;
    s->candidate_count += count;
    s->reach = at_most(s->reach, s->candidates[s->candidate_count - 1].bound + 2 * margin);
    if (s->candidate_count > MOST_CANDIDATES - BRANCHES)
        measure_candidates(s);
}

int oriented_tree_nearest(const OrientedTree *tree, Vector point, double *squared)
{
    if (!tree)
        return -1;
    Waiting stack[MOST_WAITING], candidates[MOST_CANDIDATES];
    Search s = {tree, point, (float)smaller(1e30, sqrt(*squared) * tree->scale), 0, -1, candidates, *squared};
    stack[0] = (Waiting){tree->root, 0};
    for (int depth = 1; depth;) {
        Waiting next = stack[--depth];
        if (next.bound >= s.reach)
            continue;
        if (next.child < 0) {
            open_leaf(&s, &tree->leaves.items[-1 - next.child]);
            continue;
        }
        const Fork *fork = &tree->forks.items[next.child];
        Branches bounds;
        bound_boxes(&s, fork, bounds);
        depth += list_near(&fork->frames, bounds, s.reach, stack + depth);
    }
    measure_candidates(&s);
    *squared = s.squared;
    return s.nearest;
}
