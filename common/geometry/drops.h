/* The connected pieces of the region phi > 1/2, also across periodic seams. */
#pragma once
#include "geometry/cell_field.h"

/* What one drop has in one cell. */
typedef struct {
    int drop;
    unsigned faces; /* a bit for each that it touches */
    Vector centre;
} DropPart;

typedef struct {
    int count;
    LIST(DropPart) parts; /* cell after cell */
    int *starts;          /* of each cell's parts, and the end */
} Drops;

Drops drops_find(const State *state);
void drops_free(Drops *drops);
/* The drop in a cell that is nearest to x; -1 if the cell has none. */
int drop_in_cell(const Drops *drops, int cell, Vector x);
