/* The parts of one straight-sided cell that lie in the cells of a grid, which are called boxes here. Only its faces are
 * clipped: volumes and cross-sections follow from them by Gauss's theorem, so the cell need not be convex. */
#pragma once
#include "mesh/grid_lines.h"

/* A flat piece of surface. */
typedef struct {
    Vector area, middle;
} Patch;

/* The part of a face that lies in one box. Its area points outwards. */
typedef struct {
    int32_t at[3];
    int face;
    Patch patch;
} Shard;

typedef struct {
    bool exists; /* its volume may still be zero, where a face lies in one of the grid's planes */
    double volume;
    /* For each axis, the cross-section in the box's lower side: its area, and that times its centroid. */
    double areas[3];
    Vector moments[3];
} Overlap;

/* Zero it to start. Its lists serve one cell after another. */
typedef struct {
    LIST(Shard) shards;
    int32_t low[3], counts[3]; /* of the block of boxes that the shards span */
    LIST(Overlap) overlaps;    /* for each box of that block, with x fastest */
} Clipping;

/* Sets the shards of the faces whose bits are set. */
void clip_faces(const Mesh *mesh, int cell, unsigned faces, const Grid *grid, Clipping *clipping);
/* Sets the shards of all faces, and the overlaps. */
void clip_cell(const Mesh *mesh, int cell, const Grid *grid, Clipping *clipping);
void clipping_free(Clipping *clipping);

/* From a box to its place among the overlaps, and back. */
size_t overlap_index(const Clipping *clipping, const int32_t *at);
void overlap_box(const Clipping *clipping, size_t index, int32_t *at);
