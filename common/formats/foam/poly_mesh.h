/* The polyMesh of a whole OpenFOAM case, or of one processor's part. */
#pragma once
#include "formats/foam/file.h"

typedef struct {
    char *name, *type, *partner; /* the last is a cyclic patch's other half */
    size_t first, count;         /* of the faces */
} Patch;

typedef struct {
    Vector centre, area;
} FaceGeometry;

typedef struct {
    FoamList points, owners, neighbours;
    LIST(Patch) patches;
    FaceGeometry *boundary; /* of each face after the inner ones */
    size_t cell_count;
    FoamList numbers; /* of the cells in the whole case */
} PolyMesh;

typedef LIST(bool) Marks;

/* Appends its cells to the soup, and to `shared` whether each point is on a face towards another processor. Without
 * a file of their numbers, the cells follow those that the soup has. */
PolyMesh poly_mesh_read(const char *folder, const DataRequest *request, Soup *soup, Marks *shared);
void poly_mesh_free(PolyMesh *mesh);

/* Whether the patch's faces lie between cells after all, or are the sides of a 2D mesh. */
bool patch_is_coupled(const Patch *patch);
bool patch_is_wall(const Patch *patch);
