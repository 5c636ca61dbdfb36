/* Volume fractions on the cells of the user's own mesh, in their numbering, however those were split or refined. */
#pragma once
#include <stdio.h>

#include "state/state.h"

typedef struct {
    int64_t number;
    double fraction, measure;
    const int32_t *pieces; /* our cells that it is made of */
    int piece_count;
} UserCell;

typedef struct {
    const State *state;
    LIST(UserCell) cells;
    int32_t *pieces;
} Fractions;

/* The mean of phi, or with `sharp` the share of the cell where phi > 1/2. */
Fractions fractions_create(const State *state, bool sharp);
void fractions_free(Fractions *fractions);

void fractions_write_tsv(FILE *stream, const Fractions *fractions);
/* A volScalarField with this name. */
void fractions_write_foam(FILE *stream, const Fractions *fractions, const char *name);
void fractions_write_vtu(FILE *stream, const Fractions *fractions);
