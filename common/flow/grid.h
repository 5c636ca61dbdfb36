/* Interpolation on a rectilinear grid: cubic along each axis, through the four lines nearest to a point. */
#pragma once
#include "formats/dataset.h"

enum { REMEMBERED_PLACES = 9 };

typedef struct {
    double x, weights[4];
    int first;
} AxisPlace;

/* The points of a cell that lies along the grid share a few coordinates, so those are remembered. */
typedef struct {
    const Grid *grid;
    int dimension, counts[3];
    AxisPlace places[3][REMEMBERED_PLACES];
} GridCursor;

static inline GridCursor grid_cursor(const Grid *grid, int dimension)
{
    GridCursor cursor;
    cursor.grid = grid;
    cursor.dimension = dimension;
    cursor.counts[0] = cursor.counts[1] = cursor.counts[2] = 0;
    return cursor;
}

/* The field with `width` values at each of the grid's points. */
Vector grid_interpolate(GridCursor *cursor, Vector x, const double *values, int width);
