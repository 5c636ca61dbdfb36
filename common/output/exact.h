/* The exact solution: the region that the flow has carried, and the true distance to its edge. */
#pragma once
#include "output/exact_region.h"

/* Refuses a state that has no exact solution; `name` is its file. */
Exact *exact_create(const State *state, const char *name);
void exact_free(Exact *exact);

/* The distance at a point, positive inside. Far from the edge it is only large. */
typedef struct {
    Vector x, slope; /* the gradient, where that comes free; otherwise zero */
    double distance;
} Sounding;

/* A rough one is good to about 1e-4 of a cell. `nearby` is an earlier one, which may tell the side, or all zero. */
Sounding exact_sounding(const Exact *exact, int cell, Vector x, bool rough, Sounding nearby);

/* No part of the edge is nearer to x than this, which may be negative. */
static inline double clearance_at(Sounding sounding, Vector x)
{
    return fabs(sounding.distance) - distance(x, sounding.x);
}

/* The signed distance of x, if the edge were its tangent plane. The sounding must have a slope. */
static inline double flat_distance_at(Sounding sounding, Vector x)
{
    return sounding.distance + dot(sounding.slope, minus(x, sounding.x));
}
