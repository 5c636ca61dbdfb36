/* The facets of a whole interface from those of the ranks' shares, in the order that one rank would give them. */
#pragma once
#include "geometry/facets.h"
#include "mesh/share.h"

/* Collective. Each rank gives those that one of its own cells met first, and gets them all. Returns the new place of
 * each that it had, for the caller to release; that is right for the corners of its own cells. */
int32_t *facets_join(Facets *facets, const MeshShare *share);
