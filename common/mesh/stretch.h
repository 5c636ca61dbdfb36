/* How much longer than the local size h the cells at one place are, along each of their axes.
 *
 * A profile of width W cannot be resolved along a cell that is several times as long as h. So relaxation and
 * redistancing measure lengths in the cell by S^-1 x, where S is the symmetric tensor of these factors. The resting
 * profile is then W |S n| wide across an interface whose normal is n. */
#pragma once
#include "mesh/cell_map.h"

/* S = I + the sum of e e^T, over vectors e at right angles. Those that are zero stand last. */
typedef struct {
    Vector excess[3];
} CellStretch;

static inline bool has_axis(const CellStretch *stretch, int k)
{
    return k < 3 && dot(stretch->excess[k], stretch->excess[k]) > 0;
}

static inline bool is_stretched(const CellStretch *stretch)
{
    return has_axis(stretch, 0);
}

/* S v and S^-1 v. */
Vector stretched(const CellStretch *stretch, Vector v);
Vector unstretched(const CellStretch *stretch, Vector v);
double largest_stretch(const CellStretch *stretch);
/* The same among directions at right angles to a unit vector, which may be zero. */
double largest_stretch_beside(const CellStretch *stretch, Vector direction);

/* A signed distance from an interface, at a reference point of one cell. */
typedef struct {
    double (*at)(const void *context, Vector xi);
    const void *context;
} CellDistance;

/* |S n|, where n is the direction in which the distance grows. */
double stretch_across(const CellStretch *stretch, const CellMap *map, CellDistance distance, Vector xi);
