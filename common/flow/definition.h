/* All that a state keeps of its flow: the user's formulas or samples, and what was prepared from them. */
#pragma once
#include "base/supplier.h"
#include "base/time_direction.h"
#include "formats/dataset.h"
#include "mesh/shared_lattice.h"

/* The state file holds these numbers. */
typedef enum { KEEP, PROJECT, FOLLOW } Divergence;
extern const char *const divergence_names[];

/* The values of a velocity file. They lie on the grid if it has lines, or else on the lattice if it has an order, or
 * else on the mesh's own nodes. */
typedef struct {
    int time_count, sample_count; /* no times: there is no velocity file */
    double *times;
    bool cubic; /* in time */
    Grid grid;
    SharedLattice lattice;
    double *values;               /* [time][sample][component]; null if they are in a store */
    double top_speed, mesh_speed; /* the largest in the file's unit, and in the mesh's, which differs on a sphere */
    double spacing;               /* of the file's own points */
    TimeScale scale;
} VelocitySamples;

/* A span of time in which the flow is smooth. It starts where the one before ends. */
typedef struct {
    double end;
    double intervals;    /* between a formula's equally spaced levels; zero if it needs none */
    double longest_step; /* that follows the time factor; zero for any */
    double vigour;       /* 1, or less where the flow is far slower than at its peak */
} Stretch;

/* What the solver must know ahead of the flow between two times. */
typedef struct {
    double start, until;
    double speed;      /* U: the largest over the mesh and those times */
    double top_factor; /* the time factor's largest magnitude */
    int stretch_count; /* none for a steady flow, whose survey holds for ever */
    Stretch *stretches;
    /* A separable formula is its field at the probe's time, times its course in time at the probe. */
    bool separable;
    int probe_axis;
    double probe_time;
    Vector probe;
} Survey;

/* Beside a bit for each closed face: nothing flows in this cell at all. */
enum { DRY = 1 << 7 };

typedef struct {
    char *velocity, *stream_function, *time_factor; /* formulas, or null */
    TimeDirection direction; /* all times here are the clock's, and a backward run's flow is reversed */
    VelocitySamples samples;
    double shortest_event; /* that a survey must see; zero for the default */
    Survey survey;

    Divergence divergence;
    char *walls;     /* as --wall named them, or null */
    int32_t *closed; /* for each cell; null if nothing is */
    bool sealed;     /* it has no divergence, and does not cross the boundary */
    int corrected_levels;
    double *corrections; /* [level][cell][face]: the outward speed that a projection adds; null if in a store */

    char *store; /* the path of a file that holds the values and then the corrections, or null */
    double store_checksum;

    /* Of a flow of one level that is fetched only for the cells that are sampled, in place of its values, their numbers
     * and its corrections. A cell's row has the values at its lattice's nodes, and then the outward flux that each face
     * must have if the flow is projected. No file holds this. */
    Supplier supplier;
} FlowDefinition;

static inline bool samples_lie_on_cells(const VelocitySamples *samples)
{
    return samples->time_count && !samples->grid.counts[0];
}

void flow_definition_free(FlowDefinition *definition);

/* The field with these values, `width` for each sample. The place is needed unless they lie on a grid. */
Vector samples_at(const VelocitySamples *samples, const Mesh *mesh, const double *values, int width, Vector x,
                  Place place);
