/* A problem as the user or a host states it. */
#pragma once
#include "flow/prepare.h"

/* Solvers' volume fractions overshoot a little. */
static const double MOST_FRACTION_EXCESS = 0.1;

/* Volume fractions as a smooth field, and the volume that they hold. */
typedef struct {
    const char *name;
    VelocitySamples layout;
    const double *values;
    double volume;
} FractionField;

typedef struct {
    int named_case; /* or -1 */
    const char *shape, *inflow, *inlets, *normal_speed;
    const char *fraction_file, *fraction_name;
    const FractionField *fractions;    /* in place of a file */
    const char *start_time, *end_time; /* as parse_time takes them, or null */
    const char *grid;                  /* as --grid takes it, or null */
    bool backward;
    FlowOptions flow;
} ProblemOptions;

#define NO_PROBLEM_OPTIONS ((ProblemOptions){.named_case = -1, .flow.divergence = -1})

extern const char *const case_names[];

/* Sets the options that a named case stands for, where they are not given; `velocity` is room for one of them. */
void fill_from_case(ProblemOptions *options, const Mesh *mesh, char *velocity, size_t size);
