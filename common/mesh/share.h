/* The cells for which a rank answers, within an ordinary mesh that also has copies of the cells round them. Its cells
 * are in the order of the whole, so a sum round a node is the same on every rank. A whole mesh is its own only share.
 * All that takes a share is collective, but for the inline functions. */
#pragma once
#include "base/exact_sum.h"
#include "base/mail.h"
#include "base/route.h"
#include "base/supplier.h"
#include "mesh/divided.h"
#include "mesh/partition.h"
#include "mesh/shared_lattice.h"

/* A fit in a copy beside a rank's cell may look two cells further. */
enum { SHARE_RINGS = 3 };

typedef struct {
    const Team *team;
    const Mesh *mesh;
    int total; /* cells in the whole */
    /* The rest is null for a whole mesh. */
    const DividedMesh *whole;
    const Excerpt *excerpt;
    int32_t *ranks;     /* that answer for each cell */
    Address *addresses; /* of the cells in this rank's partition of the whole */
    Route copies, partitions;
} MeshShare;

/* Both borrow the meshes. */
MeshShare mesh_share_whole(const Mesh *mesh);
MeshShare mesh_share_create(const DividedMesh *whole, const Excerpt *excerpt, const bool *is_own);
void mesh_share_free(MeshShare *share);

static inline bool share_owns(const MeshShare *share, int cell)
{
    return !share->ranks || share->ranks[cell] == share->team->rank;
}

#define FOR_OWN_CELLS(cell, share)                               \
    for (int cell = 0; cell < (share)->mesh->cell_count; cell++) \
        if (!share_owns(share, cell))                            \
            continue;                                            \
        else

/* In the whole. */
static inline int share_number(const MeshShare *share, int cell)
{
    return share->excerpt ? share->excerpt->cells[cell] : cell;
}

static inline int share_node_number(const MeshShare *share, int node)
{
    return share->excerpt ? share->excerpt->nodes[node] : node;
}

/* Gives the copies the rows that their cells have on their own ranks. */
void share_refresh(const MeshShare *share, void *by_cell, size_t row_bytes);
/* Returns the rows of this rank's partition of the whole, for the caller to release. */
void *share_deposit(const MeshShare *share, const void *by_cell, size_t row_bytes);
/* The other way, for copies too. */
void share_collect(const MeshShare *share, const void *partition, size_t row_bytes, void *by_cell);
/* Likewise by node, of which all copies must agree. A node that no cell uses keeps its row. Not for a whole mesh. */
void share_deposit_nodes(const MeshShare *share, const void *by_node, size_t row_bytes, void *partition);
/* Fetches rows of `width` numbers for any cells of the whole, each from the supplier of the rank that answers for it.
 * That is asked by the cell's index there. */
void share_ask(const MeshShare *share, Supplier own, int width, const int32_t *numbers, size_t count, double *rows);
/* Each item starts with an int32_t, a cell's number. It arrives at the rank that answers for the cell, with the index
 * there in its place. Not for a whole mesh. */
Mail share_send(const MeshShare *share, const void *items, size_t count, size_t item_size);
/* Passes such items on to the ranks that have copies of their cells, which must ascend. Not for a whole mesh. */
Mail share_forward(const MeshShare *share, const void *items, size_t count, size_t item_size);
/* Within an array over a lattice's nodes, it gives each the value that it has on the rank of its first cell. */
Route share_node_route(const MeshShare *share, const SharedLattice *lattice);
/* The number that each of the own cells' nodes has in the lattice of the whole, or -1 for the others; and how many
 * that has. The caller releases them. Not for a whole mesh. */
int32_t *share_lattice_numbers(const MeshShare *share, const SharedLattice *lattice, const Route *node_route,
                               int *total);
/* It borrows from the share. */
MeshPartition share_partition(const MeshShare *share);

/* Of the whole. */
double share_volume(const MeshShare *share);
double share_cell_size(const MeshShare *share);
