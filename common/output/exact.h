/* The exact solution: the region that the flow has carried, and the true distance to its edge. */
#pragma once
#include "output/tracing.h"

typedef struct {
    Tracer *tracer;
    Shape *shape, *inflow;
    double reach;
    /* If the flow has only moved the shape as a whole, x came from shift + the sum of x_a axes[a]. */
    bool is_rigid;
    Vector shift, axes[3];
    Edge edge;    /* otherwise */
    bool *inside; /* whether each cell's centre is, if that was needed to find the edge */
} Exact;

/* Refuses a state that has no exact solution; `name` is its file. */
Exact *exact_create(const State *state, const char *name);
void exact_free(Exact *exact);

/* Positive inside. Far from the edge it is only large. A rough one is good to about 1e-4 of a cell. */
double exact_distance(const Exact *exact, int cell, Vector x, bool rough);

/* The two ways to the edge. Markers follow it forwards, in 2D, and so find filaments however thin; they give false
 * if one leaves the mesh. The other looks back from the cells near the state's own interface. */
bool follow_markers(Exact *exact, const Edge *initial, Progress *progress);
void look_back(Exact *exact, Progress *progress);
/* The shape's formula where a path began, or the inflow's; -INFINITY where nothing entered. */
double origin_level(const Exact *exact, PathEnd origin);
