/* The velocity as a sum: u(x, t) = factor(t) * sum of weight_k(t) level_k(x). A steady field has one level. */
#pragma once
#include "backend.h"
#include "mesh/locator.h"
#include "problem/formula.h"
#include "problem/problem.h"

typedef struct {
    const Problem *problem;
    const Mesh *mesh;
    Formula *velocity, *stream_function, *time_factor;
    double step; /* for the stream function's differences */
} Flow;

typedef struct {
    long level[FLOW_LEVELS]; /* level k has slot k % FLOW_LEVELS; -1 for a slot out of use */
    double weight[FLOW_LEVELS];
    double valid_until; /* these levels bound the velocity until then */
} Window;

Flow flow_create(const Problem *problem, const Mesh *mesh);
void flow_free(Flow *flow);

/* Whether more than the time factor changes. */
bool flow_has_levels(const Flow *flow);
/* Whether the velocity is given at the mesh's nodes, so that a point's place is needed as well as its position. */
bool flow_needs_place(const Flow *flow);

double flow_factor(const Flow *flow, double t);
double flow_mean_factor(const Flow *flow, double from, double to);
Window flow_window(const Flow *flow, double t);
/* All of these refuse a value that is not finite. */
Vector flow_level(const Flow *flow, long level, Vector x, Place place);
/* The field at time t, without the factor: the formula itself, not its interpolation between levels. */
Vector flow_field(const Flow *flow, double t, Vector x, Place place);
Vector flow_velocity(const Flow *flow, double t, Vector x, Place place);
/* The user's formula, before any survey. */
Vector flow_formula(const Flow *flow, double t, Vector x);
