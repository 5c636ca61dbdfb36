/* Tension has no net force on a closed surface. What estimates of its curvature leave of one would push a drop along
 * for ever. */
#pragma once
#include "geometry/facets.h"

/* Takes a multiple of the normal off the facets' curvatures, in each sheet that does not end on the boundary.
 * `sheet_of` has a facet that stands for each one's sheet, or -1. */
void remove_net_forces(const Mesh *mesh, const Facets *facets, const int *sheet_of, double *curvatures);
