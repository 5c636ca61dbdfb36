/* Cells that touch, if only at a corner. */
#pragma once
#include "mesh/mesh.h"

/* For each node, the one that stands for it and its periodic images; null if the mesh has no periods. The caller
 * releases them. */
int *periodic_twins(const Mesh *mesh);
/* Adds to the marked cells those that touch them, across seams too. */
void mark_ring(const Mesh *mesh, const int *twins, bool *marks);
