/* A way from each cell to the open boundary by the fewest faces, or in a closed region to its first cell. The ways
 * form trees, which do not depend on how ranks share the mesh. */
#pragma once
#include "mesh/share.h"

enum { SINK = -1 };

typedef struct {
    const MeshShare *share;
    int8_t *faces;    /* by which each cell is left, or SINK */
    uint8_t *feeders; /* a bit for each face by which a way enters it */
    Indices order;    /* the share's own cells, each after those that drain into it */
} Drains;

/* `open` has a bit for each face that may be passed. */
Drains drains_create(const MeshShare *share, const uint8_t *open);
void drains_free(Drains *drains);
/* Adds to the outward fluxes what carries each cell's excess down its way. */
void drains_carry(const Drains *drains, const double *excesses, double *fluxes);
