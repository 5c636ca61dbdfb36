/* The facets that count for curvature, with their images in the walls, and those of them that are near a point. */
#pragma once
#include "geometry/facets.h"

/* Of the weights along the interface, in cells; and how far they reach, in such spreads. */
static const double SPREAD = 0.8, REACH = 4.5;

typedef struct {
    Vector x, normal;
    double area, size;
    int origin; /* a facet */
} Source;

typedef struct {
    const Mesh *mesh;
    Periods periods;
    LIST(Source) sources; /* in the tree's order */
    BoxTree tree;
} Cloud;

Cloud cloud_create(const Mesh *mesh, const Facets *facets);
void cloud_free(Cloud *cloud);
/* A faint facet has none, and is not in the cloud. */
double counted_area(const Mesh *mesh, const InterfaceFacet *facet);
/* The facet of the source that is nearest to one, or -1 if all are far. */
int cloud_nearest(const Cloud *cloud, const InterfaceFacet *facet);

/* The sources near one facet, as seen from it. They are kept by columns, so that loops over them use vectors. */
typedef struct {
    size_t count, capacity;
    double *x[3], *normal[3], *area;
    double *weight; /* for the user */
    int *origin;
} Neighbourhood;

/* Start with {0}, and use it for one facet after another. */
void cloud_gather(const Cloud *cloud, const InterfaceFacet *facet, Neighbourhood *near);
void neighbourhood_free(Neighbourhood *near);
