#include "base/oriented_tree.h"

#include <string.h>

#include "base/oriented_nodes.h"
#include "base/principal_axes.h"

enum { CORNERS_THAT_SET_AXES = 64 };

typedef struct {
    OrientedTree *tree;
    const BoxTree *halves;
    Vector *corners; /* in the order of those, since each level goes through them all */
} Building;

/* A node of the halves, in its turned box. */
typedef struct {
    const TreeNode *node;
    Vector axes[3], origin;
    Box extent; /* in that frame */
} Group;

static Vector in_frame(const Vector *axes, Vector offset)
{
    return vector(dot(axes[0], offset), dot(axes[1], offset), dot(axes[2], offset));
}

static void find_axes(const Vector *points, size_t count, Vector *axes)
{
    Vector sum = {0}, rows[3] = {0};
    double taken = 0;
    for (size_t i = 0; i < count; i += 1 + count / CORNERS_THAT_SET_AXES) {
        Vector offset = minus(points[i], points[0]);
        sum = plus(sum, offset);
        taken++;
        for (int k = 0; k < 3; k++)
            rows[k] = along(rows[k], offset.at[k], offset);
    }
    for (int k = 0; k < 3; k++)
        rows[k] = along(rows[k], -sum.at[k] / taken, sum);
    find_principal_axes(rows, 1e-3, axes);
}

static Group enclose(const Building *b, const TreeNode *node)
{
    size_t corners = (size_t)b->tree->items.corners, count = (size_t)node->count * corners;
    const Vector *points = b->corners + (size_t)node->first * corners;
    Group group = {node, .origin = box_centre(node->box), .extent = empty_box()};
    find_axes(points, count, group.axes);
    for (size_t i = 0; i < count; i++)
        box_include(&group.extent, in_frame(group.axes, minus(points[i], group.origin)));
    return group;
}

static Frames frames_of(const Building *b, const Group *group)
{
    return (Frames){.origin = group->origin, .size = (float)(b->tree->scale * box_diagonal(group->node->box))};
}

/* Returns the branch. */
static int add_frame(const Building *b, Frames *frames, const Vector *axes, Vector start, int child)
{
    int branch = frames->count++;
    frames->children[branch] = child;
    for (int axis = 0; axis < 3; axis++) {
        for (int k = 0; k < 3; k++)
            frames->axes[axis][k][branch] = (float)axes[axis].at[k];
        frames->starts[axis][branch] = (float)(b->tree->scale * dot(axes[axis], minus(start, frames->origin)));
    }
    return branch;
}

/* At right angles to a unit vector, and on the side of `towards` if that has one. */
static Vector direction_beside(Vector direction, Vector towards)
{
    Vector beside = unit(cross(cross(direction, towards), direction));
    if (fabs(dot(beside, beside) - 1) < 1e-9 && fabs(dot(beside, direction)) < 1e-9)
        return beside;
    return unit(cross(direction, axis_vector((main_axis(direction) + 1) % 3)));
}

static void add_item(const Building *b, Leaf *leaf, int place)
{
    int count = b->tree->items.corners, item = b->halves->items[place];
    const Vector *corners = b->corners + (size_t)place * (size_t)count;
    const Vector p[3] = {corners[0], corners[1], corners[count - 1]};
    Vector sides = vector(distance(p[0], p[1]), distance(p[1], p[2]), distance(p[2], p[0])), axes[3];
    int first = main_axis(sides);
    Vector ends[2] = {p[first], p[(first + 1) % 3]}, apex = p[(first + 2) % 3];
    axes[0] = sides.at[first] > 0 ? scaled(1 / sides.at[first], minus(ends[1], ends[0])) : axis_vector(0);
    axes[1] = direction_beside(axes[0], minus(apex, ends[0]));
    axes[2] = cross(axes[0], axes[1]);
    int branch = add_frame(b, &leaf->frames, axes, ends[0], item);
    leaf->base[branch] = (float)(b->tree->scale * sides.at[first]);
    for (int end = 0; end < 2; end++) {
        Vector side = in_frame(axes, minus(apex, ends[end])), direction = norm(side) > 0 ? unit(side) : axis_vector(1);
        leaf->cosines[end][branch] = (float)direction.x;
        leaf->sines[end][branch] = (float)direction.y;
        leaf->lengths[end][branch] = (float)(b->tree->scale * norm(side));
    }
}

static int add_leaf(const Building *b, const Group *group)
{
    Leaf leaf = {.frames = frames_of(b, group)};
    for (int i = 0; i < group->node->count; i++)
        add_item(b, &leaf, group->node->first + i);
    APPEND(b->tree->leaves, leaf);
    return -(int)b->tree->leaves.count;
}

static int add_node(const Building *b, const Group *group);

/* Makes a branch of each node that lies so many levels below one, and of any before that which fits a leaf. */
static void add_branches(const Building *b, Fork *fork, const TreeNode *node, int levels)
{
    if (levels && node->count > BRANCHES) {
        for (int half = 0; half < 2; half++)
            add_branches(b, fork, &b->halves->nodes[node->child + half], levels - 1);
        return;
    }
    Group part = enclose(b, node);
    Vector middle = plus(part.origin, combine(box_centre(part.extent).at, part.axes, 3));
    int branch = add_frame(b, &fork->frames, part.axes, middle, add_node(b, &part));
    for (int axis = 0; axis < 3; axis++)
        fork->half_widths[axis][branch] =
            (float)(b->tree->scale * (part.extent.high.at[axis] - part.extent.low.at[axis]) / 2);
}

/* The top fork takes the odd levels, so that the many at the bottom are full. */
static int add_node(const Building *b, const Group *group)
{
    if (group->node->count <= BRANCHES)
        return add_leaf(b, group);
    int levels = 1;
    while ((long)BRANCHES << levels < group->node->count)
        levels++;
    Fork fork = {.frames = frames_of(b, group)};
    add_branches(b, &fork, group->node, (levels - 1) % LEVELS_IN_A_FORK + 1);
    APPEND(b->tree->forks, fork);
    return (int)b->tree->forks.count - 1;
}

OrientedTree *oriented_tree_build(Simplices items, const BoxTree *halves)
{
    if (!items.count)
        return NULL;
    size_t corners = (size_t)items.corners;
    double size = box_diagonal(halves->nodes[0].box);
    Building b = {NEW(OrientedTree, 1), halves, NEW(Vector, (size_t)items.count * corners)};
    *b.tree = (OrientedTree){items, .scale = size > 0 ? 1 / size : 1};
    for (int place = 0; place < items.count; place++)
        memcpy(b.corners + (size_t)place * corners, corners_of(&items, halves->items[place]), corners * sizeof(Vector));
    Group all = enclose(&b, halves->nodes);
    b.tree->root = add_node(&b, &all);
    release(b.corners);
    return b.tree;
}

void oriented_tree_free(OrientedTree *tree)
{
    if (tree)
        RELEASE(tree->forks.items, tree->leaves.items, tree);
}
