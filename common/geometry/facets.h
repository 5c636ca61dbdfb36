/* The interface as one small flat piece near each corner of the band's cells. A piece is a moment of phi against the
 * corner's hat function N, so it is a smooth function of what the scheme conserves, with no contour to find:
 *
 *     area vector = -integral of N grad(phi) */
#pragma once
#include "state/state.h"

typedef struct {
    Vector x, area;   /* the area points out of the phase */
    double size;      /* of the cells there */
    bool on_boundary; /* other than an axis or a seam */
} InterfaceFacet;

/* Where the interface meets a wall, likewise from phi on that. */
typedef struct {
    Vector x, length; /* the length points along the wall, out of the phase */
    Vector wall;      /* its unit normal, outwards */
    double angle;     /* that is wanted, in the phase */
    double size;
} ContactFacet;

/* What a flow solver says of each cell. */
typedef struct {
    const double *sizes;  /* of its own cell there */
    const int32_t *walls; /* a bit for each face */
    const double *angles; /* in radians, by face; null for right angles */
    const int *twins;     /* from periodic_twins */
    const bool *counts;   /* whether its corners are wanted */
} HostCells;

typedef struct {
    LIST(InterfaceFacet) facets;
    LIST(ContactFacet) contacts;
    int32_t *of_node; /* the facet of each node, plus one */
    /* The cell that first met each, times MOST_CORNERS, plus for a facet the corner there. */
    LIST(int64_t) facet_origins, contact_origins;
} Facets;

/* The state must hold the whole band of its mesh. The metrics must not be weighted for a body of revolution. */
Facets facets_create(const State *state, const Metrics *metrics, HostCells host);
void facets_free(Facets *facets);
