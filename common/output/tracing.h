/* Follows points along the flow, between the start of the run and the state's time. */
#pragma once
#include "flow/flow.h"
#include "state/state.h"

typedef struct {
    const State *state;
    Flow flow;
    Periods periods;
    Box box;
    bool fills_box;  /* the mesh is its own bounding box, which makes leaving it easy to see */
    Locator locator; /* otherwise, or if the flow needs it */
    /* A steady field times a factor only changes the clock: such a flow is followed for the factor's integral. */
    bool by_integral;
    double start, end; /* the same if every point is where it started */
    bool closed;       /* nothing crosses the boundary */
} Tracer;

typedef struct {
    Vector x;
    double time;  /* at which the path ends */
    bool crossed; /* it ends on the boundary */
} PathEnd;

Tracer *tracer_create(const State *state);
void tracer_free(Tracer *tracer);

typedef enum { BACKWARDS, FORWARDS, BACKWARDS_UNBOUNDED } Way;

/* `cell` holds x or is near it, or is -1. A path ends where it leaves the mesh, unless it is unbounded. */
PathEnd trace(const Tracer *tracer, Vector x, int cell, Way way);
