/* A rank's equal partition of a mesh's cells, with the nodes that they use: for work that looks at every cell once. A
 * whole mesh is its own only partition. All of these are collective. */
#pragma once
#include "base/team.h"
#include "mesh/locator.h"

typedef struct {
    const Team *team;
    const Mesh *mesh;     /* its neighbours are numbers in the whole */
    int first, total;     /* the number of its first cell, and the whole's count of cells */
    Periods periods;      /* of the whole */
    Mesh *own_mesh;       /* null for a whole mesh, as is the next */
    bool *boundary_nodes; /* a node may lie on the boundary through another partition's cell */
} MeshPartition;

/* Both borrow the mesh. The second takes one whose cells and nodes are each divided, as a state file is read. */
MeshPartition mesh_partition_whole(const Mesh *mesh);
MeshPartition mesh_partition_create(const Mesh *divided, int total_cells, int total_nodes, const Team *team);
void mesh_partition_free(MeshPartition *partition);

/* A flag for each node, for the caller to release. */
bool *mesh_partition_boundary_nodes(const MeshPartition *partition);
/* Marks each cell whose flag differs from a neighbour's. */
void mesh_partition_mark_changes(const MeshPartition *partition, const bool *flags, bool *marks);
/* Takes numbers in the whole, and returns this partition's cells that any rank named, in ascending order. */
Indices mesh_partition_named_cells(const MeshPartition *partition, const Indices *numbers);
