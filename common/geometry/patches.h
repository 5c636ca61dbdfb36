/* A contour cut into small connected patches, which know their neighbours along it and across seams. Caps are left out.
 */
#pragma once
#include "base/lists.h"
#include "geometry/contour.h"
#include "geometry/local_fit.h"

typedef struct {
    SurfacePoint centre; /* the mean of its vertices and its pieces' normals */
    double cell_size;
    int first, count; /* of its vertices */
} Patch;

typedef struct {
    LIST(Patch) patches;
    int *vertices;    /* patch after patch */
    FitPoint *points; /* likewise, weighted by their part of the contour's measure in cells */
    Lists neighbours;
} Patches;

Patches patches_create(const Contour *contour);
void patches_free(Patches *patches);
