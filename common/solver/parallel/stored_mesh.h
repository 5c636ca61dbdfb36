/* A mesh as a rank has read it. */
#pragma once
#include "mesh/local_sizes.h"

/* If the mesh is divided, the rank holds an equal partition of each array over its cells or nodes, and the indices in
 * them are numbers in the whole. */
typedef struct {
    LocalSizes sizes;             /* with the mesh */
    int whole_cells, whole_nodes; /* zero unless it is divided */
} StoredMesh;
