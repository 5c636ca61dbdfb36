/* From the nodes of a cell's lattice to an element's solution and flux points. */
#pragma once
#include "element/element.h"

enum { MOST_LINE_PLACES = 8 };

/* Quads and hexes are taken an axis at a time, which needs a quarter of the products. */
typedef struct {
    Matrix weights;                       /* a row for each node */
    int dimension, nodes, places, points; /* a line's nodes and places: its solution points, and then its two ends */
    double lines[3][MOST_ORDER + 1][MOST_LINE_PLACES];
    uint16_t *spots; /* of the element's points, in the grid of places; null if the lines are not used */
} Interpolation;

/* Of the values (axis -1), or of their derivative along a reference axis. */
Interpolation interpolation_create(const Element *element, int lattice_order, int axis);
void interpolation_free(Interpolation *interpolation);

/* For one to three fields, whose values and results both lie `stride` apart. */
void interpolate(const Interpolation *interpolation, int fields, const double *nodal, double *results, int stride);
