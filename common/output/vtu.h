/* A state's field for ParaView and other VTK readers. */
#pragma once
#include <stdio.h>

#include "state/state.h"

typedef struct {
    bool linear;    /* subdivided linear cells in place of Lagrange cells */
    long divisions; /* of a band cell's edge; zero for the order */
    bool band_only;
    bool geometry; /* the normal and curvature of the interface's nearest point, in the band */
} VtuOptions;

/* A bare mesh gives its cells alone. */
void write_vtu(FILE *stream, const State *state, const VtuOptions *options);
