/* What the user asked for: a shape, a flow and a time. It holds the content of any files that they named, so that a
 * state needs nothing beside it. */
#pragma once
#include "mesh/mesh.h"
#include "problem/surface.h"

typedef struct {
    int time_count, sample_count; /* no times: there is no velocity file */
    double *times;
    int axis_counts[3]; /* of a rectilinear grid; zeros for samples at the mesh's nodes */
    double *axes[3];
    double *values; /* [time][sample][component]; x runs fastest on a grid */
} VelocitySamples;

typedef struct {
    char *shape, *inflow, *velocity, *stream_function, *time_factor; /* formulas, or null */
    double end_time;                                                 /* negative if none was given */

    int surface_count, facet_count; /* one surface for each stl("FILE") of the shape, then of the inflow */
    int32_t *surface_sizes;
    Facet *facets;
    VelocitySamples samples;

    /* Found by survey_flow. */
    double speed;         /* U: the largest over the mesh and the run */
    double top_factor;    /* the time factor's largest magnitude */
    double longest_step;  /* that follows the time factor; zero for any */
    double level_spacing; /* of a formula in t; zero if it is steady or separable */
    /* A separable formula is its field at the probe's time, times its course in time at the probe. */
    double separable, probe_time, probe_axis;
    Vector probe;
} Problem;

/* The options of frpcpf-init. */
typedef struct {
    int named_case; /* or -1 */
    const char *shape, *inflow, *velocity, *stream_function, *time_factor, *velocity_file;
    double end_time;
} ProblemOptions;

extern const char *const case_names[];

/* Fills in the case's options, reads the files, checks the formulas and surveys the flow. */
Problem problem_create(ProblemOptions options, const Mesh *mesh);
void problem_free(Problem *problem);

VelocitySamples velocity_file_read(const char *path, const Mesh *mesh);
/* Refuses a velocity that is not finite, and warns if it is not divergence-free. */
void survey_flow(Problem *problem, const Mesh *mesh);
