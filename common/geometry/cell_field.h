/* phi in one cell on a fine lattice, for the measures and outputs that need the sharp shape phi > 1/2. */
#pragma once
#include "element/subdivision.h"
#include "state/state.h"

enum { MOST_LATTICE_NODES = 1400 };

typedef struct {
    const State *state;
    Subdivision kinds[KIND_COUNT];
} Lattices;

/* With `divisions` zero, fine enough for two digits of the shape error. */
Lattices lattices_create(const State *state, int divisions);
void lattices_free(Lattices *lattices);

static inline const Subdivision *cell_lattice(const Lattices *lattices, int cell)
{
    return &lattices->kinds[lattices->state->mesh.kinds[cell]];
}

/* phi at the lattice's nodes. */
void lattice_phi(const Lattices *lattices, int cell, double *values);
/* subdivision_fractions, weighted by the cell's Jacobian. */
SignFractions cell_sign_fractions(const Lattices *lattices, int cell, const double *a, const double *b);
/* The fraction of the cell where phi > 1/2. */
double sharp_fraction(const Lattices *lattices, int cell);

/* phi and psi anywhere in a cell; either may be null. */
void field_at(const State *state, int cell, Vector xi, double *phi, double *psi);
