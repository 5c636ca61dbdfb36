/* Follows points along the flow, between the start of the run and the state's time. */
#pragma once
#include "output/tracer.h"

typedef struct {
    Vector x;
    double time;  /* at which the path ends */
    bool crossed; /* it ends on the boundary */
} PathEnd;

typedef enum { BACKWARDS, FORWARDS, BACKWARDS_UNBOUNDED } Way;

/* `cell` holds x or is near it, or is -1. A path ends where it leaves the mesh, unless it is unbounded. */
PathEnd trace(const Tracer *tracer, Vector x, int cell, Way way);
/* The same for many points, which is several times as fast. `cells` may be null. */
void trace_all(const Tracer *tracer, const Vector *x, const int *cells, size_t count, Way way, PathEnd *ends);
