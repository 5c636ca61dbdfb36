/* The corrections that make a whole mesh's flow divergence-free. */
#pragma once
#include "flow/balance.h"
#include "flow/cell_flow.h"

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
