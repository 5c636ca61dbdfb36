/* A grid of squares or cubes that stands in for a mesh whose own cells are dear. The mesh's boundary cuts through it:
 * a cell's measure is the part of the domain that it stands for, and its faces are open only in part. */
#pragma once
#include "mesh/clip.h"
#include "mesh/locator.h"

/* A piece of surface in the input mesh, whose flux leaves a cell of the grid by one of its faces. */
typedef struct {
    size_t face;
    int32_t cell;     /* of the input */
    int8_t side;      /* that cell's face, if the piece is on the boundary; otherwise -1 */
    bool is_in_plane; /* of the grid's face; if not, it belongs to a fragment that has joined a cell */
    Patch patch;
} Aperture;

typedef struct {
    Mesh mesh;
    int32_t *holders;         /* for each cell of the input, the grid's cell that has its largest part */
    bool *is_clear;           /* for each face: it lies wholly inside the input, and has no apertures in its plane */
    LIST(Aperture) apertures; /* a face between two cells may have some on either side */
} CutGrid;

/* The input must have straight sides, and no seams or weights. Returns null, or else why the grid cannot stand for it;
 * the result is then empty. */
const char *cut_grid_create(const Mesh *input, const Grid *lines, CutGrid *result);
void cut_grid_free(CutGrid *grid);

/* Names the outer faces after the input's. Takes a bit for each closed face of each input cell, and returns the same
 * for the grid, for the caller to release. */
int32_t *cut_grid_take_boundaries(CutGrid *grid, const Mesh *input, const int32_t *closed);

/* The place nearest to x that can be reached from a cell of such a mesh without crossing a wall. */
Place cut_grid_place(const Mesh *mesh, int cell, Vector x);
