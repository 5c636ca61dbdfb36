/* The region where a formula is positive, and the signed distance to its edge within the mesh. The formula's values
 * serve only where they are found to be that distance. */
#pragma once
#include "formula/formula.h"
#include "shape/edge.h"
#include "shape/polygon.h"
#include "shape/surface.h"

/* The mended facets of each stl("FILE"), or the edges of each polygon("FILE"), in turn. */
typedef struct {
    int count, facet_count;
    int32_t *sizes;
    Facet *facets;
} SurfaceSet;

typedef struct {
    const char *option, *text;
    const SurfaceSet *surfaces;
    int first_surface;
    TimeDirection direction;
} ShapeDefinition;

/* One of the two is null. */
typedef struct {
    Surface *surface;
    Polygons *polygons;
} Solid;

typedef struct {
    MeshPartition partition; /* borrowed */
    const Mesh *mesh;        /* the partition's */
    Formula *formula;
    int surface_count;
    Solid *solids;
    double size;   /* of a cell, for differences */
    double reach;  /* beyond which a distance need only be large */
    double time;   /* at which distances are taken */
    bool is_plain; /* one primitive that keeps clear of the boundary, so its formula is the distance */
    bool moves;    /* only the boundary matters, and the formula changes in time */
    Edge edge;     /* unless it is plain */
} Shape;

/* Gives levels, but no distances yet. The partition's ranks prepare and trace it together. */
Shape *shape_create(ShapeDefinition definition, const MeshPartition *partition, double cell_size);
void shape_free(Shape *shape);
/* Makes distances up to `reach` available at a time. Call it before threads ask. With `at_boundary` they are wanted
 * only on the mesh's boundary. */
void shape_prepare(Shape *shape, double time, double reach, bool at_boundary);
/* The edge at the prepared time, for the caller to free. */
Edge shape_trace(const Shape *shape, int divisions);

/* The formula, with the shape's periodic images. Refuses a value that is not a number. */
double shape_level(const Shape *shape, Vector x, double t);
double shape_distance(const Shape *shape, Vector x);
/* For a point on the boundary, with a point just inside the mesh to tell its side. */
double shape_distance_beside(const Shape *shape, Vector x, Vector inside);
/* Good to about 1e-4 of a cell, and quicker. */
double shape_rough_distance(const Shape *shape, Vector x);
