/* The velocity of a stream function, by differences. */
#pragma once
#include "formula/formula.h"

typedef struct {
    const Formula *formula;
    double step;
    bool is_round; /* about the x axis. It is then Stokes's, and the axis takes the values just beside it. */
    bool is_hasty; /* it then takes half the evaluations, and is good to about 1e-9 */
} StreamFunction;

void stream_velocities(StreamFunction stream, Events events, Vector *u);
