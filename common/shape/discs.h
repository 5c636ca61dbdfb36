/* The nearest of many facets. A box stands far off a small tilted patch, so from some way off hundreds of boxes are as
 * near as the nearest facet. A thin disc round each node of the tree leaves only a few. */
#pragma once
#include "base/box_tree.h"
#include "formats/stl.h"

typedef struct Disc Disc;

/* One for each node of the facets' tree, for the caller to release. */
Disc *discs_create(const BoxTree *tree, const Facet *facets);
/* Lowers `squared` to the squared distance of the nearest facet, if that is less. */
void discs_nearest(const Disc *discs, const BoxTree *tree, const Facet *facets, Vector x, double *squared);
