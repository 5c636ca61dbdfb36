/* The nearest of many facets. A box stands far off a small tilted patch, so from some way off hundreds of boxes are as
 * near as the nearest facet. A thin disc round each node of the tree leaves only a few. */
#pragma once
#include "base/box_tree.h"
#include "formats/stl.h"

typedef struct Discs Discs;

/* The tree, which is not empty, and its facets must outlast them. */
Discs *discs_create(const BoxTree *tree, const Facet *facets);
void discs_free(Discs *discs);
/* Lowers `squared` to the squared distance of the nearest facet, if that is less. */
void discs_nearest(const Discs *discs, Vector x, double *squared);
