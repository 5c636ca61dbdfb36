/* One pass over the band: a job, and what that job needs to know. */
#pragma once
#include "face_links.h"

/* The terms' coefficients, in the mesh's units. */
typedef struct {
    double upwind;
    int background; /* advection carries phi less this */

    /* Relaxation. */
    double gamma, mobility_floor, strain, penalty, penalty_per_mobility;
    double flat_gradient; /* a gradient of psi below this gives no normal */
    double least_well;    /* phi (1 - phi) is taken as at least this */

    /* Redistancing. */
    double psi_clip;    /* psi0 = W logit(phi), levelling off at this many widths; zero for psi0 = phi - 1/2 */
    double psi_trace;   /* of each phase that is added to the odds, which makes it level off */
    double sign_length; /* the sign's smoothing is this plus sign_cells times the cell's size */
    double sign_cells;
    double viscosity; /* the largest, over the cell's size */
    double sensor_centre, sensor_spread;
} Physics;

typedef enum {
    JOB_HALF_FLUXES, /* each side's half of the advective flux through each face, for phi and psi */
    JOB_ADVECT,      /* a whole stage of advection, for both: needs the neighbours' half fluxes, and leaves new ones */
    JOB_NORMAL_MOTION, /* a whole stage likewise, with traces in place of the half fluxes */
    JOB_FLUX,          /* first half of a stage: needs the neighbours' traces */
    JOB_UPDATE,        /* second half: needs the neighbours' fluxes, and leaves the traces of `to` */
    JOB_TRACE,         /* a field's values on the faces */
    JOB_COMPRESSION,   /* COMPRESSION from a field's gradient: needs the neighbours' traces */
    JOB_SENSE,         /* sign and viscosity likewise */
    JOB_RESET,         /* psi0 from phi */
    JOB_SHIFT,         /* adds CELL_SPILL to phi */
    JOB_DIAGNOSE,      /* mean, flags and extremes of phi; a time factor that is not zero says which way FLOW goes */
    JOB_LIMIT,         /* adds the spill, limits phi, and diagnoses it */
    JOB_BLEND,         /* FLOW from the levels */
    JOB_COUNT
} Job;

/* The phase field's equation is advection plus relaxation. */
typedef enum { PHASE_FIELD, ADVECTION, RELAXATION, REDISTANCING } Equation;

ALWAYS_INLINE bool has_advection(Equation equation)
{
    return equation == PHASE_FIELD || equation == ADVECTION;
}

/* to = base + step * rate(from); `to` may be either of the others. For both fields it names phi's arrays, and psi's
 * follow them. */
typedef struct {
    Array from, to, base;
    double step;       /* while redistancing, in units of the cell's size */
    bool slows_detail; /* departures from a cell's mean change at CELL_DETAIL_FACTOR of their rate */
} Stage;

/* How a stage enters the flux register. */
typedef struct {
    double weight;  /* in time, of its fluxes in the whole step */
    bool opens;     /* it clears the register first */
    bool all_faces; /* CELL_THROUGH is kept */
} Registration;

/* JOB_HALF_FLUXES, which only leaves the next values, JOB_ADVECT and JOB_NORMAL_MOTION. */
typedef struct {
    Stage stage;
    Registration registration;
    void *on_faces[2], *next_on_faces[2]; /* of phi and psi */
    bool is_last;                         /* of advection: it leaves traces in place of half fluxes */
} PairTask;

/* JOB_FLUX and JOB_UPDATE. */
typedef struct {
    Equation equation;
    Stage stage;
    Registration registration;
    double from_weight;  /* a Chebyshev stage starts this fraction of the way from `base` to `from` */
    Array sum, sum_from; /* if there is a sum, it becomes sum_from + sum_weight (to - base) */
    double sum_weight;
    bool slows_fluxes; /* those of relaxation are scaled by CELL_FLUX_FACTOR */
    bool wets_walls;   /* redistancing meets them at CELL_CONTACT_COSINE, and not at right angles */
    bool skips_traces; /* another job will form them */
    void *traces, *fluxes;
} FluxTask;

/* JOB_TRACE, JOB_COMPRESSION and JOB_SENSE. */
typedef struct {
    Array field;
    void *traces;
} FieldTask;

/* JOB_DIAGNOSE and JOB_LIMIT. */
typedef struct {
    double tolerance;         /* of the band */
    bool tightens_everywhere; /* the interface may move in any direction */
    bool finds_thin;
    bool limits;
    double overshoot; /* that the limiter allows */
} DiagnoseTask;

/* JOB_BLEND. Advection needs no speeds, and a diagnosis only the faces' fluxes. */
typedef enum { BLEND_ALL, BLEND_VELOCITY, BLEND_FACE_FLUXES } BlendedRows;

typedef struct {
    double level_weights[FLOW_LEVELS]; /* not all zero */
    BlendedRows rows;
} BlendTask;

enum { MOST_PASSES = 20 };

typedef struct {
    Job job;
    bool joins_last; /* it reads the same neighbours as the task before it, and nothing that that task wrote in them */
    int pass;        /* its place, from 1, among tasks given to run_ahead; blocks that have done it are skipped */
    double time_factor;
    Physics physics;
    union {
        PairTask pair;
        FluxTask flux;
        FieldTask field;
        DiagnoseTask diagnose;
        BlendTask blend;
        double kept_psi; /* JOB_RESET: the fraction that it leaves */
    };
} Task;

/* The sides of its faces on which a job reads what the neighbours have left. */
ALWAYS_INLINE int side_read(Job job)
{
    return job == JOB_ADVECT || job == JOB_NORMAL_MOTION ? BOTH_SIDES : job == JOB_UPDATE ? RIGHT_SIDE : LEFT_SIDE;
}

/* The way that a CPU goes through the blocks. A pass starts where the last one ended, on what is still in the cache. */
ALWAYS_INLINE int pass_direction(const Task *task)
{
    return task->pass % 2 ? -1 : 1;
}
