/* A bounding-volume hierarchy: the spatial index for cells, faces and facets. */
#pragma once
#include "base/vector.h"

typedef struct {
    Box box;
    int first, count; /* its range of `items` */
    int child;        /* the first of two adjacent nodes, or 0 in a leaf */
} TreeNode;

typedef struct {
    TreeNode *nodes; /* the root is first, and children follow their parents */
    int node_count;
    int *items;
} BoxTree;

static inline bool boxes_meet(const Box *a, const Box *b)
{
    for (int axis = 0; axis < 3; axis++)
        if (a->low.at[axis] > b->high.at[axis] || b->low.at[axis] > a->high.at[axis])
            return false;
    return true;
}

static inline Box boxes_joined(Box box, Box other)
{
    box_include(&box, other.low);
    box_include(&box, other.high);
    return box;
}

typedef Box ItemBox(const void *context, int item);
/* The squared distance from a point to an item, never less than that to the item's box. */
typedef double ItemDistance(void *context, int item, Vector point);

BoxTree box_tree_build(int count, ItemBox *item_box, const void *context);
void box_tree_free(BoxTree *tree);

/* Calls `visit` with every item whose box meets `box`, and with some near it. */
typedef void ItemVisit(void *context, int item);
void box_tree_visit(const BoxTree *tree, Box box, ItemVisit *visit, void *context);
/* The same by ranges of the tree's items. */
typedef void LeafVisit(void *context, int first, int count);
void box_tree_visit_leaves(const BoxTree *tree, Box box, LeafVisit *visit, void *context);

/* The nearest item within sqrt(*squared) of the point, or -1. Lowers *squared to that item's. */
int box_tree_nearest(const BoxTree *tree, Vector point, ItemDistance *item_distance, void *context, double *squared);
