/* A look at phi in the whole band. */
#pragma once
#include "solver/passes.h"

typedef struct {
    int32_t *flags;   /* TALLY_FLAGS of each band cell */
    double low, high; /* of phi */
} Tally;

/* Collective. Also brings the state's means up to date, and ends a run that has blown up. */
Tally tally_band(const Passes *passes);
void tally_free(Tally *tally);
