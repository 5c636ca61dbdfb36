/* A triangulated surface from an STL file, and the signed distance to it. */
#pragma once
#include "base/input_file.h"
#include "base/vector.h"

typedef struct {
    Vector corner[3];
} Facet;

/* ASCII or binary, told by content. Takes over the input; the caller releases the facets. */
Facet *stl_parse(Input input, int *count);

/* Turns facets so that they face outwards, and drops repeated and collapsed ones; returns how many are left.
 * Warns of small holes and refuses a surface that is too open to have an inside. */
int surface_mend(Facet *facets, int count, const char *name);

typedef struct Surface Surface;

/* The facets must have been mended, and must outlive the surface. In 2D the shape is their cut at z = 0. */
Surface *surface_create(const Facet *facets, int count, int dimension);
void surface_free(Surface *surface);
/* Exact, and positive inside. */
double surface_distance(const Surface *surface, Vector x);
/* How often the surface winds round x: 1 inside and 0 outside, and near these despite small holes. */
double surface_winding(const Surface *surface, Vector x);
