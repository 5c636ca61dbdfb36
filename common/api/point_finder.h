/* phi at any points of the mesh, whichever rank has their cells. All of these are collective. */
#pragma once
#include "mesh/share.h"
#include "state/state.h"

typedef struct PointFinder PointFinder;

PointFinder *point_finder_create(const MeshShare *share);
void point_finder_free(PointFinder *finder);
/* The state is on the share's mesh. A point outside the mesh gets NaN, and one on a face the first cell's value. */
void point_finder_read(const PointFinder *finder, const State *state, const Vector *points, size_t count, double *phi);
