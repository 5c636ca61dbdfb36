/* A cell's geometry at its solution and flux points.
 *
 * Where the metric terms have a higher degree than the solution they are replaced by their L2 projections, over
 * the cell and over each face. The weak divergence of a constant flux is then exactly zero, for any kind and any
 * pair of orders; both sides of a face see the same normal; and the weights sum to the cell's true measure. */
#pragma once
#include "element/element.h"
#include "mesh/cell_map.h"

typedef struct {
    const Element *element; /* null for a kind that the mesh lacks */
    MapSamples at_points;   /* solution points, then flux points */
    bool projects;
    MapSamples fine[1 + MOST_FACES]; /* the cell, then each face */
    Matrix projection[1 + MOST_FACES];
} KindMetrics;

typedef struct {
    const Mesh *mesh;
    KindMetrics kinds[KIND_COUNT];
} Metrics;

typedef struct {
    const Element *element;
    CellMap map;
    bool uniform;     /* one Jacobian serves the whole cell */
    bool is_weighted; /* as the mesh is */
    double crowding;  /* the most by which porosity magnifies what its faces' fluxes do to it; otherwise 1 */
    Vector x[MOST_POINTS + MOST_FACE_POINTS];
    double jacobian[MOST_POINTS];
    Vector adjugate[MOST_POINTS][3];
    Vector normal[MOST_FACE_POINTS]; /* the adjugate times the reference normal */
} CellMetrics;

Metrics *metrics_create(const Mesh *mesh, int order);
void metrics_free(Metrics *metrics);

static inline const Element *cell_element(const Metrics *metrics, int cell)
{
    return metrics->kinds[metrics->mesh->kinds[cell]].element;
}

void cell_metrics(const Metrics *metrics, int cell, CellMetrics *result);
/* The same without the positions x. */
void cell_metrics_unplaced(const Metrics *metrics, int cell, CellMetrics *result);
/* The measure that belongs to a solution point. */
double point_measure(const CellMetrics *cell, int point);

/* The true area of each face, which for a warped one is more than that of its area vector. */
void cell_face_areas(const Metrics *metrics, int cell, double *areas);
