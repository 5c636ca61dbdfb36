/* The region that the flow has carried, and the ways to find its edge. */
#pragma once
#include "mesh/boundary.h"
#include "output/tracing.h"

typedef struct {
    Tracer *tracer;
    Shape *shape, *inflow;
    Boundary boundary; /* if only some of it takes the inflow */
    double reach;
    /* If the flow has only moved the shape as a whole, x came from shift + the sum of x_a axes[a]. */
    bool is_rigid;
    Vector shift, axes[3];
    Edge edge;    /* otherwise */
    bool *inside; /* whether each cell's centre is, if that was needed to find the edge */
} Exact;

/* The two ways to the edge. Markers follow it forwards, and so find filaments and sheets however thin; they give false
 * if one leaves the mesh. The other looks back from the cells near the state's own interface. */
bool follow_markers(Exact *exact, const Edge *initial, Progress *progress);
void look_back(Exact *exact, Progress *progress);
/* The shape's formula where a path began, or the inflow's; -INFINITY where nothing entered. */
double origin_level(const Exact *exact, PathEnd origin);
