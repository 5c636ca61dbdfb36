/* A contour cut into small connected patches, which know their neighbours along it. Caps are left out. */
#pragma once
#include "geometry/contour.h"
#include "geometry/local_fit.h"

typedef struct {
    SurfacePoint centre; /* the mean of its vertices and its pieces' normals */
    double cell_size;
    int first, count; /* of its vertices */
} Patch;

/* Lists that lie end to end: list k is items[starts[k]] up to items[starts[k + 1]]. */
typedef struct {
    size_t *starts;
    int *items;
} Adjacency;

typedef struct {
    LIST(Patch) patches;
    int *vertices;    /* patch after patch */
    FitPoint *points; /* likewise, weighted by their share of the contour's measure in cells */
    Adjacency neighbours;
} Patches;

Patches patches_create(const Contour *contour);
void patches_free(Patches *patches);
