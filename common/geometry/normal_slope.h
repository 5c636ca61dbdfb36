/* On a sphere n = (x - centre) / R, so a weighted least-squares slope of the facets' normals against their positions is
 * its curvature whatever the weights. */
#pragma once
#include "geometry/cloud.h"

/* At a facet of this size; NaN if there is too little to tell. Sets the neighbourhood's weights. */
double curvature_by_normals(const Mesh *mesh, Neighbourhood *near, double size);
