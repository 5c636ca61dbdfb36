/* What frpcpf-init does: it puts a problem on a mesh, or gives a state another flow or end. */
#pragma once
#include "flow/prepare.h"
#include "state/state.h"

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
    const char *shape, *inflow, *normal_speed;
    const char *fraction_file, *fraction_name;
    const FractionField *fractions;    /* in place of a file */
    const char *start_time, *end_time; /* numbers or dates, or null */
    FlowOptions flow;
} ProblemOptions;

#define NO_PROBLEM_OPTIONS ((ProblemOptions){.named_case = -1, .flow.divergence = -1})

extern const char *const case_names[];

/* Replaces any field and problem that the state has. */
void state_start(State *state, int order, int preset, Scheme scheme, ProblemOptions options);
/* Keeps the field, the clock and the history. */
void state_continue(State *state, ProblemOptions options);

/* Sets the options that a named case stands for, where they are not given; `velocity` is room for one of them. */
void fill_from_case(ProblemOptions *options, const Mesh *mesh, char *velocity, size_t size);

/* The phase at the start, by its signed distance. */
typedef struct {
    double (*distance)(const void *context, Place place, Vector x);
    const void *context;
    bool has_volume; /* the interface is then moved along its normal until the phase has this volume */
    double volume;
} Phase;

/* Fill the field of a state that has a problem and sizes but no field yet: with the resting profile of a phase, or with
 * that of a solver's volume fractions, from memory or a file. */
void state_fill(State *state, const Phase *phase);
void state_fill_from_fractions(State *state, const FractionField *field);
void state_fill_from_fraction_file(State *state, const ProblemOptions *options);
/* The local sizes h where the mesh is graded, or null. */
double *graded_sizes(const Mesh *mesh, double mean_size);
