/* Disjoint sets as a forest: each item has a parent, up to the one that stands for its set. */
#pragma once

/* Each item in a set of its own. */
static inline void forest_reset(int *parents, int count)
{
    for (int item = 0; item < count; item++)
        parents[item] = item;
}

static inline int forest_root(int *parents, int item)
{
    while (parents[item] != item)
        item = parents[item] = parents[parents[item]];
    return item;
}

static inline void forest_join(int *parents, int a, int b)
{
    int root = forest_root(parents, a);
    parents[root] = forest_root(parents, b);
}
