/* How an OrientedTree is stored. A node's branches lie side by side, so that one vector instruction serves them all.
 * Their lengths are scaled, and measured from the node's origin, so single precision will do for bounds. */
#pragma once
#include "base/memory.h"
#include "base/simplices.h"

enum { LEVELS_IN_A_FORK = 3, BRANCHES = 1 << LEVELS_IN_A_FORK };

typedef float Branches[BRANCHES];

/* A point's coordinate a in a branch's frame is axes[a] . (point - origin) - starts[a]. */
typedef struct {
    Branches axes[3][3], starts[3];
    int children[BRANCHES], count;
    float size; /* of the node */
    Vector origin;
} Frames;

/* Boxes round the origins of their frames. A child is a fork, or -1 - a leaf. */
typedef struct {
    Frames frames;
    Branches half_widths[3];
} Fork;

/* The children are items. Each lies in the plane z = 0 of its frame, with its longest side along x from 0 to `base`,
 * and its other corner at y >= 0. The two sides that go there from the ends of the base have these directions. */
typedef struct {
    Frames frames;
    Branches base, cosines[2], sines[2], lengths[2];
} Leaf;

struct OrientedTree {
    Simplices items;
    LIST(Fork) forks;
    LIST(Leaf) leaves;
    int root;
    double scale; /* one over the size of the whole */
};
