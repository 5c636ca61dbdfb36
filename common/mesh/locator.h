/* Finds the cell that holds a point. */
#pragma once
#include "base/box_tree.h"
#include "mesh/cell_map.h"

typedef struct {
    const Mesh *mesh;
    BoxTree tree;
    double slack; /* a point this far outside the mesh still counts as on it */
} Locator;

typedef struct {
    int cell; /* -1 outside the mesh */
    Vector xi;
} Place;

Locator locator_create(const Mesh *mesh);
void locator_free(Locator *locator);

/* `hint` is a cell to try first, or -1. */
Place locate(const Locator *locator, Vector x, int hint);
/* The point of the mesh nearest to x, roughly if x is outside. */
Place locate_nearest(const Locator *locator, Vector x, int hint);

/* The translations that span a periodic mesh's images, with their duals. */
typedef struct {
    int count;
    Vector shift[3], dual[3], centre;
} Periods;

Periods mesh_periods(const Mesh *mesh);
/* The image of x nearest to the mesh's centre. */
Vector periods_wrap(const Periods *periods, Vector x);
