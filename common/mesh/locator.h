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

/* `hint` is a cell to start from, or -1. */
Place locate(const Locator *locator, Vector x, int hint);
/* Tries one cell. Returns the squared distance to it, which is infinite beyond the slack. */
double gap_to_cell(const Locator *locator, int cell, Vector x, Place *place);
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

/* A point and its images in the periods round it. The first is the point itself. */
static inline int image_count(const Periods *periods)
{
    return (const int[]){1, 3, 9, 27}[periods->count];
}

static inline Vector periodic_image(const Periods *periods, Vector x, int image)
{
    const int turns[3] = {(image + 1) % 3 - 1, (image / 3 + 1) % 3 - 1, (image / 9 + 1) % 3 - 1};
    return plus(x, combine((double[]){turns[0], turns[1], turns[2]}, periods->shift, periods->count));
}
