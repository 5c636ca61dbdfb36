/* Which columns of a table hold a point's coordinates, by the names in its header. */
#pragma once
#include "base/text.h"

typedef struct {
    bool are_named;    /* x and y at least */
    int columns[3];    /* -1 for one that is not */
    const char *doubt; /* why the table cannot be trusted, to follow "its header"; or null */
} PointColumns;

PointColumns find_point_columns(const Names *header, int dimension, bool on_sphere);
