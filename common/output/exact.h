/* The exact solution: the region that the flow has carried, and the true distance to its edge. */
#pragma once
#include "output/exact_region.h"

/* Refuses a state that has no exact solution; `name` is its file. */
Exact *exact_create(const State *state, const char *name);
void exact_free(Exact *exact);

/* Positive inside. Far from the edge it is only large. A rough one is good to about 1e-4 of a cell. */
double exact_distance(const Exact *exact, int cell, Vector x, bool rough);
