/* The solver's parts. Every rank knows the mesh, the cells' means and which cells are in the band; the band's point
 * values, which are nearly all of the memory and the work, are shared out. */
#pragma once
#include "backend.h"
#include "base/fail.h"
#include "base/key_table.h"
#include "element/profile.h"
#include "flow/cell_flow.h"
#include "solver/partition.h"
#include "solver/solver.h"

enum { PACK_COUNT = 2 * KIND_COUNT, RESTING = -1 };

typedef LIST(int32_t) Cells32;

/* Memory of the back end that grows on demand and keeps no content when it does. */
typedef struct {
    void *memory;
    size_t bytes;
} Store;

/* This rank's band cells of one kind, straight or curved, in Hilbert order. */
typedef struct {
    Group group;
    Cells32 cells; /* by slot */
    int inner_blocks;
    Store arrays[ARRAY_COUNT], constants, links, sources, order, passes_done;
} Pack;

/* A face between two ranks' band cells. Both list such faces in the order of the trailing side's index. */
typedef struct {
    size_t trailing_face;
    int rank;
    int64_t own; /* its first element in the trace or flux array */
} SharedFace;

typedef struct {
    LIST(SharedFace) faces;
    size_t *starts;           /* each rank's first value in a message */
    LIST(int64_t) own, ghost; /* first elements of this side's rows, and of the copy of the other's */
    uint32_t ghost_row;
} Halo;

/* Sampled cells, kept in case they join the band again. */
typedef struct {
    size_t capacity, stride;
    int32_t *cells; /* plus one */
    double *values;
} SampleCache;

/* Boundary faces' inflow values, kept while their time stays the same. */
typedef struct {
    Shape *shape;
    double reach;
    KeyTable known; /* of cell and face */
    LIST(double) values;
    double time;
    bool placed; /* the back end has them */
    struct InflowFace {
        int cell, face;
        int64_t element;
    } * faces;
    size_t face_count, face_capacity, rows;
    Store store;
} Inflow;

struct Solver {
    State *state;
    const Mesh *mesh;
    const Team *team;
    const Backend *backend;
    Metrics *metrics;
    Flow flow;
    FlowSampler sampler;
    Window window; /* of the present step */
    Physics physics;
    bool fast;     /* the long Runge-Kutta scheme, not the classical one */
    int face_rows; /* of the mesh's largest face */

    int32_t *position; /* of each mesh cell in the band, or RESTING */
    int8_t *pack_of;   /* of each mesh cell, plus one; zero until it is known */
    int *first;        /* the partition */
    int32_t *slots;    /* of this rank's band cells */
    int32_t *flags;    /* of the band cells, from the last survey */
    double low, high;  /* of phi, likewise */
    double band_points;
    Pack packs[PACK_COUNT];
    Store traces[2], fluxes, matches;
    Halo halo[2]; /* the faces on which this rank leads, and trails */
    LIST(double) outgoing, incoming;
    LIST(int64_t) elements; /* scratch */
    Cells32 rim;            /* this rank's band cells that touch the boundary */
    bool band_touches_boundary;
    Inflow inflow;
    SampleCache cache;

    long level[FLOW_LEVELS];      /* in each slot, or -1 */
    double rates[RATE_COUNT];     /* the band's largest, over the levels */
    Cells32 full;                 /* resting cells full of phase */
    double *outflow[FLOW_LEVELS]; /* their net flux over their measure; NaN until it is known */
    Effort effort;
};

static inline int own_first(const Solver *s)
{
    return s->first[s->team->rank];
}

static inline int own_end(const Solver *s)
{
    return s->first[s->team->rank + 1];
}

static inline bool is_own(const Solver *s, int position)
{
    return position >= own_first(s) && position < own_end(s);
}

/* The first element of a slot's rows. */
static inline int64_t slot_element(const Solver *s, int slot, int rows)
{
    int shift = __builtin_ctz((unsigned)s->backend->lanes);
    return ((int64_t)(slot >> shift) * rows << shift) + (slot & (s->backend->lanes - 1));
}

static inline bool dilates(const Solver *s)
{
    return s->state->problem.flow.divergence == FOLLOW;
}

/* What the scheme does at rest goes with the flow's speed, and so is less between short events. */
static inline double share_at_rest(const Solver *s)
{
    return s->state->scheme.scaled != 0 ? s->window.vigour : 1;
}

/* The time factor, taken on this side of any jump at the step's ends. */
static inline double factor_at(const Solver *s, double time)
{
    return flow_factor(&s->flow, clamp(time, s->window.span.first, s->window.span.last));
}

static inline Array flow_array(const Solver *s, int slot)
{
    return flow_has_levels(&s->flow) ? (Array)(LEVEL + slot) : FLOW;
}

/* packing.c: where cells live */
void store_reserve(const Solver *s, Store *store, size_t bytes);
void store_upload(const Solver *s, Store *store, const void *bytes, size_t size);
void pack_reserve(const Solver *s, Pack *pack, Array array);
/* Makes `cells` the band, which it takes over: keeps, moves, wakes and drops cells as needed. */
void arrange_band(Solver *s, int32_t *cells, int count);
/* Moves rows of an array to or from values[i * stride + row] for this rank's i-th band cell. With count 0, the rows
 * are the cell's points. */
void get_rows(Solver *s, Array array, int first_row, int count, double *values, int stride);
void put_rows(Solver *s, Array array, int first_row, int count, double *values, int stride);

/* links.c: who meets whom */
void link_band(Solver *s);

/* sampling.c: geometry, velocity and rates of single cells */
/* Fills GEOMETRY if `level_slot` is negative, and otherwise that slot's flow, for some slots of a pack. */
void sample_cells(Solver *s, Pack *pack, const int32_t *slots, size_t count, int level_slot);
double cell_outflow(const Solver *s, int cell, long level);
/* Loads the levels that a window needs; returns whether any was new. */
bool load_levels(Solver *s, const Window *window);

/* band.c */
/* Brings the means, flags and extremes up to date, and ends a run that has blown up. */
void survey_band(Solver *s);
void renew_band(Solver *s);
void find_full_cells(Solver *s);
/* `weights` are each level's share of the step, in time. */
void drain_full_cells(Solver *s, const double *weights);

/* repair.c */
void repair_means(Solver *s);

/* inflow.c */
void place_inflow(Solver *s, double time);

/* time_step.c */
/* `velocity` and `widths` are at the solution points, then the flux points. */
void cell_rates(const Solver *s, const CellMetrics *cell, const Vector *velocity, const double *widths, double *rates);
double cell_redistancing_rate(const Solver *s, int cell);
void find_band_rates(Solver *s);
/* Refuses a fixed step that is past the stability limit. */
double choose_step(const Solver *s);

/* stages.c */
Task task_for(const Solver *s, Job job, Array field);
void run_everywhere(Solver *s, const Task *task);
/* Runs a job that needs the neighbours' traces. */
void run_with_traces(Solver *s, const Task *task);
void trace_fields(Solver *s);
void advance_fields(Solver *s, double dt);
/* One classical RK4 step of the preconditioning equation. */
void advance_redistancing(Solver *s, double step);
