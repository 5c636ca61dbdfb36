/* A hierarchy of boxes that are turned to fit segments or triangles. Near a smooth curve or surface such a box bounds
 * the distance to second order, however long the slivers in it, so a search opens far fewer than in a BoxTree. */
#pragma once
#include "base/box_tree.h"
#include "base/simplices.h"

typedef struct OrientedTree OrientedTree;

/* `halves` is a tree of the same items, which tells how to group them. The records must outlast the result, which is
 * null if there are none. */
OrientedTree *oriented_tree_build(Simplices items, const BoxTree *halves);
void oriented_tree_free(OrientedTree *tree);

/* The nearest item within sqrt(*squared) of the point, or -1. Lowers *squared to that item's. */
int oriented_tree_nearest(const OrientedTree *tree, Vector point, double *squared);
