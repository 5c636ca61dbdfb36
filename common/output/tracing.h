/* Follows the flow backwards from the state's time to where a point came from. */
#pragma once
#include "problem/flow.h"
#include "problem/shape.h"
#include "state/state.h"

typedef struct {
    const State *state;
    Flow flow;
    Shape *shape, *inflow;
    Periods periods;
    Box box;
    bool fills_box;  /* the mesh is its own bounding box, which makes leaving it easy to see */
    Locator locator; /* otherwise, or if the flow needs it */
    /* A steady field times a factor only changes the clock: such a flow is followed for the factor's integral. */
    bool by_integral;
    double span; /* zero if every point is where it started */
    bool closed; /* nothing crosses the boundary */
} Tracer;

typedef struct {
    Vector x;
    double time;  /* at which the point entered, or zero */
    bool entered; /* through the boundary */
} Origin;

Tracer *tracer_create(const State *state);
void tracer_free(Tracer *tracer);

/* `cell` holds x, or is near it. With `stops` a path ends where it leaves the mesh; otherwise it only notes that. */
Origin trace_back(const Tracer *tracer, Vector x, int cell, bool stops);
/* The shape's formula at the origin, or the inflow's; -INFINITY where nothing entered. */
double origin_level(const Tracer *tracer, Origin origin);
