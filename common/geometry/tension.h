/* The curvature that surface tension needs. Unlike that of the contour's fits it has a fixed reach, so it is a smooth
 * function of phi that pulls every wrinkle back, and is blind to those finer than the host's cells. */
#pragma once
#include "geometry/facets.h"
#include "mesh/share.h"

/* Sums over the interface near a cell. */
typedef struct {
    double area, bend; /* their ratio is the curvature */
} Bend;

/* Collective. One for each cell of the band of a state on the share's mesh, for the caller to release; zero but in the
 * share's own cells. The other arguments are as for facets_create. */
Bend *tension_curvatures(const State *state, const MeshShare *share, const Metrics *metrics, HostCells host);
