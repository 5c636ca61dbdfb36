/* A triangulated surface from an STL file, and the signed distance to it. */
#pragma once
#include "formats/stl.h"

/* Turns facets so that they face outwards, and drops repeated and collapsed ones; returns how many are left.
 * Warns of small holes and refuses a surface that is too open to have an inside. */
int surface_mend(Facet *facets, int count, const char *name);

typedef struct Surface Surface;

/* The facets must have been mended, and must outlive the surface. In 2D the shape is their cut at z = 0. */
Surface *surface_create(const Facet *facets, int count, int dimension);
void surface_free(Surface *surface);
/* Exact, and positive inside. */
double surface_distance(const Surface *surface, Vector x);
/* Whether some facets lie inside the solid, as where two of its shells overlap or touch. */
bool surface_has_buried_facets(const Surface *surface);
/* How often the surface winds round x: 1 inside and 0 outside, and near these despite small holes. */
double surface_winding(const Surface *surface, Vector x);
