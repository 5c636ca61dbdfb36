/* The connected parts of a mesh's domain within each box of a grid. A wall that is thinner than a box leaves two.
 * A fragment that fills about half of its box or more is kept as a cell, and any other joins the nearest such one. */
#pragma once
#include "base/key_table.h"
#include "mesh/clip.h"

typedef struct {
    int32_t box;
    int32_t host;  /* the kept fragment that it is or joins; -1 if it reaches none */
    int32_t steps; /* from box to box, on the way there */
    double volume;
} Fragment;

/* The part of one of the mesh's cells through which two fragments meet. Its area points from the first to the second.
 */
typedef struct {
    int32_t fragments[2], cell;
    Patch patch;
} Joint;

/* A fragment's part of one of the mesh's boundary faces. */
typedef struct {
    int32_t fragment, cell, face;
    Patch patch;
} Rim;

typedef struct {
    KeyTable boxes; /* numbers the indices of those that the mesh reaches, and first those that its boundary does */
    int touched_boxes;
    LIST(Fragment) all;
    LIST(Joint) joints; /* only where the boundary touches one of the two boxes */
    LIST(Rim) rims;
    int32_t *of_cells; /* for each cell of the mesh, the fragment that has its largest part */
} Fragments;

Fragments fragments_find(const Mesh *mesh, const Grid *grid);
void fragments_free(Fragments *fragments);

static inline const int32_t *fragment_box(const Fragments *fragments, int fragment)
{
    return fragments->boxes.keys + 3 * (size_t)fragments->all.items[fragment].box;
}
