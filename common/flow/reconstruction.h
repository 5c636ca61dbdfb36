/* A continuous field through values at the centres of a solver's cells. Each cell has the quadratic that best fits
 * the cells round it and their boundary values, and the nodes of a lattice of order 2 take the mean of those. */
#pragma once
#include "flow/definition.h"

enum { RECONSTRUCTION_ORDER = 2 };

typedef struct Reconstruction Reconstruction;

/* The solver's cell k is the mesh's cells with the number first + k. */
Reconstruction *reconstruction_create(const Mesh *mesh, int64_t first, size_t count);
void reconstruction_free(Reconstruction *reconstruction);
const SharedLattice *reconstruction_lattice(const Reconstruction *reconstruction);
/* The centroid of each of the solver's cells, and the position of each node of that lattice. */
const Vector *reconstruction_centres(const Reconstruction *reconstruction);
const Vector *reconstruction_positions(const Reconstruction *reconstruction);
/* Sets the value of each node of that lattice. Cells whose value is NaN are left out. */
void reconstruct(const Reconstruction *reconstruction, const Level *level, Vector *nodal);
/* The same for a field that has no boundary layers, so that a cell at the boundary may look further. */
void reconstruct_smooth(const Reconstruction *reconstruction, const Level *level, Vector *nodal);
/* The same for volume fractions, which jump. The corners take the mean of the cells round them, and the field is
 * linear between: it passes 1/2 just where a flat interface along the cells lies. */
void reconstruct_by_means(const Reconstruction *reconstruction, const Level *level, Vector *nodal);
