/* Balances each cell's fluxes by the least change of the faces' mean normal speeds, which is the gradient of a
 * potential on the cells. Closed faces stay closed, and the potential is zero beyond open ones. */
#pragma once
#include "flow/cell_flow.h"

/* A larger correction suggests that the divergence is real. */
static const double LARGE_CORRECTION = 0.05;

typedef struct Projection Projection;

Projection *projection_create(const FlowSampler *sampler);
void projection_free(Projection *projection);

/* Integrals over the mesh of the squared velocity, and of its squared change by walls and corrections. */
typedef struct {
    double flow, change;
} Energy;

/* Sets a level's corrections. `given` is a solver's
 * own fluxes between the cells with those numbers, to start from; or null. */
Energy project_level(Projection *projection, long level, const Level *given, double *corrections);
/* The same on a cut grid. Each face starts from its flux in `given`, and one that is whole from the level's own too. */
Energy project_cut_level(Projection *projection, long level, const bool *is_whole, const double *given,
                         double *corrections);
/* The same for one who knows the outward flux of the level through each face, `sampled`. `fluxes` are those to start
 * from, the same on both sides of a face and zero on a closed one; they are left balanced. */
void project_fluxes(Projection *projection, const double *sampled, double *fluxes, double *corrections);
