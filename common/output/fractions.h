/* Volume fractions on the cells of the user's own mesh, in their numbering, however those were split or refined. */
#pragma once
#include <stdio.h>

#include "geometry/interface.h"

typedef struct {
    int64_t number;
    double fraction, measure;
    const int32_t *pieces; /* our cells that it is made of */
    int piece_count;
    InterfacePart interface;
} UserCell;

typedef struct {
    const State *state;
    LIST(UserCell) cells;
    int32_t *pieces;
    bool has_geometry;
} Fractions;

/* The mean of phi, or with `sharp` the fraction of the cell where phi > 1/2. */
Fractions fractions_create(const State *state, bool sharp);
/* Finds the part of the interface in each cell, which the table and the grid then show. */
void fractions_add_geometry(Fractions *fractions);
void fractions_free(Fractions *fractions);

void fractions_write_tsv(FILE *stream, const Fractions *fractions);
/* A volScalarField with this name. */
void fractions_write_foam(FILE *stream, const Fractions *fractions, const char *name);
void fractions_write_vtu(FILE *stream, const Fractions *fractions);
