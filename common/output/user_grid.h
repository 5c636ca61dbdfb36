/* Whether the user's cells are boxes in rows and columns, and where each lies among them. */
#pragma once
#include "output/fractions.h"

typedef struct {
    double low, high;
} Interval;

typedef struct {
    int counts[3];        /* zero if the cells are no grid */
    Interval *columns[3]; /* ascending along each axis */
    size_t size;          /* of the whole grid, in which some cells may be missing */
    size_t *places;       /* of each cell, with x fastest */
} UserGrid;

UserGrid user_grid_find(const Fractions *fractions);
void user_grid_free(UserGrid *grid);
