/* The polyMesh of a whole OpenFOAM case, or of one processor's part. */
#pragma once
#include "formats/foam/patches.h"

typedef struct {
    Vector centre, area;
    size_t first; /* of its corners */
    int count;
    const char *name; /* of its boundary; null if it lies between cells after all, or is the side of a 2D mesh */
    bool is_joined;   /* to another face, here or across a period */
} BoundaryFace;

typedef struct {
    FoamList points, owners, neighbours;
    Patches patches;
    BoundaryFace *boundary; /* each face after the inner ones */
    Indices corners;        /* of those, among the soup's points */
    size_t cell_count;
    FoamList numbers;              /* of the cells in the whole case */
    bool has_numbers;              /* from a file, and not just in turn */
    Vector *inner_areas, *centres; /* only for a velocity */
} PolyMesh;

/* Appends its points and cells to the soup, but names no faces. Without a file of their numbers, the cells follow those
 * that the soup has. */
PolyMesh poly_mesh_read(const FoamFolder *folder, Purpose purpose, Soup *soup);
void poly_mesh_free(PolyMesh *mesh);

static inline BoundaryFace *patch_face(const PolyMesh *mesh, const Patch *patch, size_t k)
{
    return &mesh->boundary[patch->first + k - mesh->neighbours.count];
}
