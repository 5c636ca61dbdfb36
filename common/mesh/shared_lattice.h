/* The equally spaced nodes of one order in all cells, numbered so that cells share those on their common faces.
 * A field given at them is continuous. */
#pragma once
#include "base/key_table.h"
#include "mesh/locator.h"

typedef struct {
    int order, nodes_per_cell, node_count; /* the mesh's own nodes keep their numbers, used or not */
    int32_t *cell_nodes;                   /* in lattice order, padded with NO_NODE */
} SharedLattice;

SharedLattice shared_lattice_create(const Mesh *mesh, int order);
/* The nodes of its widest cell. */
int lattice_width(const Mesh *mesh, int order);

/* Numbers the nodes of some cells, as it first meets them. */
typedef struct {
    const Mesh *mesh;
    int order, count;
    bool keeps_corners; /* the mesh's own nodes then have their numbers, and count */
    struct Support *supports;
    KeyTable shared;
    Indices numbers;
} LatticeNumbering;

LatticeNumbering lattice_numbering_create(const Mesh *mesh, int order, bool keeps_corners);
void lattice_numbering_free(LatticeNumbering *numbering);
/* Once for a cell. */
void lattice_number_cell(LatticeNumbering *numbering, int cell, int32_t *nodes);

static inline int32_t *lattice_nodes_of(const SharedLattice *lattice, int cell)
{
    return lattice->cell_nodes + (size_t)cell * (size_t)lattice->nodes_per_cell;
}

/* The mesh's own nodes as such a lattice. It borrows the mesh's table. */
static inline SharedLattice lattice_of_mesh(const Mesh *mesh)
{
    return (SharedLattice){mesh->order, mesh->nodes_per_cell, mesh->node_count, mesh->cell_nodes};
}

/* The caller releases them. */
Vector *shared_lattice_positions(const SharedLattice *lattice, const Mesh *mesh);
/* The field whose value at node i is the `width` numbers from values[width * i] on. The order is at most 3. */
Vector lattice_interpolate(const SharedLattice *lattice, const Mesh *mesh, Place place, const double *values,
                           int width);
/* The same, given the weight of each of the cell's nodes. */
Vector lattice_combine(const SharedLattice *lattice, int cell, const double *weights, int count, const double *values,
                       int width);
