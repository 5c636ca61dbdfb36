/* The cells for which a rank answers, within an ordinary mesh that also has copies of some cells round them. They are
 * its equal partition of the whole. A whole mesh is its own only share. All that takes a share is collective. */
#pragma once
#include "base/exact_sum.h"
#include "base/route.h"
#include "mesh/mesh.h"

typedef struct {
    const Team *team;
    const Mesh *mesh;
    int first, end;         /* of this rank's cells in it */
    int total;              /* cells in the whole */
    const int32_t *numbers; /* of its cells there; null for a whole mesh, as is the next */
    const Route *copies;
} MeshShare;

/* Borrows the mesh. */
MeshShare mesh_share_whole(const Mesh *mesh);

static inline int share_number(const MeshShare *share, int cell)
{
    return share->numbers ? share->numbers[cell] : cell;
}

/* Gives the copies the rows that their cells have on their own ranks. */
void share_refresh(const MeshShare *share, void *by_cell, size_t row_bytes);

/* Of the whole. */
double share_measure(const MeshShare *share);
double share_volume(const MeshShare *share);
double share_cell_size(const MeshShare *share);
