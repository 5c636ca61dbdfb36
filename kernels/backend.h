/* What the solver asks of a back end. The band's cells are packed into blocks of `lanes` cells, and every array
 * is stored [block][row][lane]: a row is one vector on a CPU, and one coalesced load on a GPU. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "operator_table.h"

enum { MOST_LANES = 16, FLOW_LEVELS = 4, MOST_PASSES = 20 };

typedef enum {
    PHI,
    PSI,
    PHI_WORK, /* a Runge-Kutta stage's values */
    PSI_WORK,
    PHI_SUM, /* classical RK4's running sum */
    PSI_SUM,
    FLOW,  /* the velocity, without the time factor */
    DRIFT, /* sharpening speed times normal; while preconditioning, the smoothed sign; while carrying, weights */
    GEOMETRY,
    SPARE_GEOMETRY,
    TALLY,
    SCRATCH, /* a job's room, where the back end has none nearer that is large enough */
    LEVEL,   /* FLOW_LEVELS arrays like FLOW: an unsteady velocity's time levels */
    ARRAY_COUNT = LEVEL + FLOW_LEVELS,
    NO_ARRAY = -1
} Array;

/* Rows of TALLY, one value a cell. Masses are over the reference cell's measure. */
enum {
    TALLY_MEAN,
    TALLY_FLAGS,
    TALLY_LOW,
    TALLY_HIGH,
    TALLY_ENTERED,
    TALLY_LEFT,
    TALLY_SPILL,
    TALLY_THROUGH, /* a row for each face */
    TALLY_ROWS = TALLY_THROUGH + MOST_FACES,
    TALLY_FLUX_PACE = TALLY_MEAN, /* these two during a step in which cells take local ones */
    TALLY_DETAIL_PACE = TALLY_FLAGS,
    TALLY_VISCOSITY = TALLY_SPILL /* while preconditioning */
};
/* TALLY_FLAGS has two bits for the cell and two for each face: phi there is not all 0, and not all 1. */
enum { NOT_EMPTY = 1, NOT_FULL = 2, FLAG_BITS = 2 };
/* Above them: the cell holds both sides of a feature, and phi between them does not reach the bulk value. */
enum { TOO_THIN = 1 << FLAG_BITS * (1 + MOST_FACES) };

/* Cells with one table and one way of storing their geometry. */
typedef struct {
    CellTable table;
    bool curved;  /* metric terms per point, not per cell */
    bool graded;  /* interface width per point, not per cell */
    bool dilates; /* the flow's divergence is a source, so FLOW holds it too */
} Layout;

/* Rows of FLOW and DRIFT. Vectors are contravariant: their products with the adjugate's rows. */
ALWAYS_INLINE int row_vector(CellTable t, int axis, int point)
{
    return axis * table_points(t) + point;
}

ALWAYS_INLINE int row_scalar(CellTable t, int point)
{
    return row_vector(t, table_dimension(t), point);
}

ALWAYS_INLINE int row_face_normal(CellTable t, int face_point)
{
    return row_scalar(t, table_points(t) + face_point);
}

ALWAYS_INLINE int row_face_scalar(CellTable t, int face_point)
{
    return row_face_normal(t, table_face_points(t) + face_point);
}

/* The Jacobian times the divergence, where the layout dilates. */
ALWAYS_INLINE int row_dilation(CellTable t, int point)
{
    return row_face_scalar(t, table_face_points(t) + point);
}

/* Rows of GEOMETRY. Metric entry 0 is 1 / Jacobian; the adjugate follows by rows. */
enum { ROW_INVERSE_MEAN_JACOBIAN, ROW_CELL_SIZE, ROW_FIRST_METRIC };

ALWAYS_INLINE int row_metric(Layout l, int entry, int point)
{
    return ROW_FIRST_METRIC + (l.curved ? entry * table_points(l.table) + point : entry);
}

ALWAYS_INLINE int row_area(Layout l, int face, int face_point)
{
    return row_metric(l, 1 + table_dimension(l.table) * table_dimension(l.table), 0) + face +
           l.curved * (face_point - face);
}

/* Face points follow the solution points. */
ALWAYS_INLINE int row_width(Layout l, int point)
{
    return row_area(l, table_faces(l.table), table_face_points(l.table)) + l.graded * point;
}

/* The rows that any job needs for its intermediate values. */
#define ROOM_ROWS(dimension, points, face_points, largest_face) \
    ((2 * (dimension) + 2) * (points) + 2 * (face_points) + ((dimension) + 2) * (largest_face))

ALWAYS_INLINE int array_rows(Layout l, int array)
{
    int points = table_points(l.table), face_points = table_face_points(l.table);
    if (array < FLOW)
        return points;
    if (array == GEOMETRY || array == SPARE_GEOMETRY)
        return row_width(l, points + face_points - 1) + 1;
    if (array == SCRATCH)
        return ROOM_ROWS(table_dimension(l.table), points, face_points, table_largest_face(l.table));
    return array == TALLY ? (int)TALLY_ROWS : row_dilation(l.table, l.dilates ? points : 0);
}

/* Some lanes of a face whose neighbours lie in one face of one block. */
typedef struct {
    uint32_t row; /* of that face, in the trace and flux arrays */
    uint32_t lanes;
    uint32_t turn;
    int32_t block; /* in the same group, or -1 */
} Source;

/* The side of a face that forms the common flux (LDG's side a), and the other. */
enum { LEADS, TRAILS, BOTH_SIDES };

/* One face of a block. The masks have a bit a lane, and the pairs are indexed by LEADS and TRAILS. */
typedef struct {
    uint32_t side[2];
    uint32_t outer;    /* no band cell lies beyond */
    uint32_t boundary; /* no cell at all */
    uint32_t full;     /* a resting cell full of phase */
    int32_t inflow;    /* first of the face's rows of phi, then psi, in the inflow array; -1 for none */
    uint32_t first_source[2], source_count[2]; /* the trailing side's follow the leading side's */
    uint8_t lane[MOST_LANES];                  /* of each neighbour */
} FaceLinks;

ALWAYS_INLINE uint32_t first_source(const FaceLinks *links, int side)
{
    return links->first_source[side == TRAILS ? TRAILS : LEADS];
}

ALWAYS_INLINE uint32_t source_count(const FaceLinks *links, int side)
{
    return side == BOTH_SIDES ? links->source_count[LEADS] + links->source_count[TRAILS] : links->source_count[side];
}

/* A back end may zip the shares, so that one load fetches a cell's share of both fields. Of the lanes in each ZIP_BYTES
 * of a row, the first half then have theirs side by side in phi's array, and the others in psi's. */
enum { ZIP_BYTES = 16, MOST_ZIPPED_LANES = 8 };

/* Where each lane of a face finds its neighbour's zipped shares, or zeros. */
typedef struct {
    uint32_t first[MOST_ZIPPED_LANES]; /* element, from the start of phi's array */
    uint8_t turn[MOST_ZIPPED_LANES];   /* zero for any that keeps the points' order */
} ZipLinks;

/* For each turn, the neighbour's point that meets each of a face's. */
typedef struct {
    uint8_t points[TURN_COUNT][MOST_POINTS_ON_FACE];
    uint16_t bytes[TURN_COUNT][MOST_POINTS_ON_FACE]; /* from the face's first row to that point's */
} Matches;

/* Those across one face of a block. */
typedef struct {
    const Source *sources;
    uint32_t count;
    const uint8_t *lane;
    const Matches *matches;
    const ZipLinks *zip_links;
} Neighbours;

/* All pointers but the host's are the back end's memory. */
typedef struct {
    Layout layout;
    int blocks;
    void *array[ARRAY_COUNT];
    void *constants;
    const double *host_constants;
    const Mirror *host_mirror;
    FaceLinks *links;    /* [block][face] */
    ZipLinks *zip_links; /* the same, where shares are zipped */
    Source *sources;
    int32_t *order;       /* the blocks, those that need no other rank first */
    uint32_t face_row;    /* its first in the trace and flux arrays */
    uint8_t *passes_done; /* by run_ahead, for each block */
} Group;

typedef struct {
    double gamma, mobility_floor, strain, upwind;
    double penalty, penalty_per_mobility;
    double band;
    double flat_gradient; /* a gradient of psi below this gives no normal */
    double psi_clip;      /* psi0 = W logit(phi), levelling off at this many widths; zero for psi0 = phi - 1/2 */
    double psi_trace;     /* of each phase that is added to the odds, which makes it level off */
    double sign_length;   /* the sign's smoothing is this plus sign_cells times the cell's size */
    double sign_cells;
    double viscosity; /* the largest, over the cell's size */
    double sensor_centre, sensor_spread;
    double least_well; /* phi (1 - phi) is taken as at least this */
    double overshoot;  /* that the limiter allows */
    bool limiter;
    bool finds_thin;
    int background;   /* the carried field is phi less this */
    bool books_faces; /* TALLY_THROUGH is kept */
} Physics;

typedef enum {
    JOB_TRACE,  /* traces of `from` */
    JOB_SHARE,  /* the shares of phi and psi in the flux through each face */
    JOB_CARRY,  /* a whole stage of plain advection, for both: needs the neighbours' shares, and leaves new ones */
    JOB_FLUX,   /* first half of a stage: needs the neighbours' traces */
    JOB_UPDATE, /* second half: needs the neighbours' fluxes, and leaves the traces of `to` */
    JOB_DRIFT,  /* DRIFT from the gradient of `from`: needs the neighbours' traces */
    JOB_SENSE,  /* sign and viscosity from `from`: needs the neighbours' traces */
    JOB_RESET,  /* psi0 from phi, keeping `from_weight` of psi */
    JOB_FINISH, /* adds the spill, limits phi, and surveys it */
    JOB_SHIFT,  /* only adds the spill */
    JOB_SURVEY, /* mean, flags and extremes of phi; a time factor that is not zero tells it which way FLOW goes */
    JOB_BLEND   /* FLOW from the levels */
} Job;

/* The phase field's equation is advection plus relaxation. */
typedef enum { PHASE_FIELD, ADVECTION, RELAXATION, REDISTANCING } Equation;

ALWAYS_INLINE bool has_advection(Equation equation)
{
    return equation == PHASE_FIELD || equation == ADVECTION;
}

/* A stage makes to = base + step * rate(from); `to` may be either of the others. A job on both fields names phi's
 * arrays, and psi's follow them. */
typedef struct {
    Job job;
    Equation equation;
    Array from, to, base;
    Array sum, sum_from; /* if there is a sum, it becomes sum_from + sum_weight (to - base) */
    double step;         /* while redistancing, in units of the cell's size */
    double sum_weight;
    double from_weight; /* a relaxing stage starts this share of the way from `base` to `from` */
    double time_factor;
    double booking_weight; /* this stage's share of the step, for the mass that crosses outer faces */
    bool opens_booking;
    bool paces_fluxes; /* those of relaxation are scaled by TALLY_FLUX_PACE */
    bool paces_detail; /* departures from a cell's mean change at TALLY_DETAIL_PACE of their rate */
    bool skips_traces; /* another job will form them */
    bool ends_carry;   /* it leaves traces in place of shares */
    bool joins_last; /* it reads the same neighbours as the task before it, and nothing that that task wrote in them */
    int pass;        /* its place, from 1, among tasks given to run_ahead; blocks that have done it are skipped */
    double level_weights[FLOW_LEVELS];
    Physics physics;
    void *traces, *fluxes, *inflow;
    void *shares[2], *next_shares[2];
    const Matches *matches;
} Task;

/* The way that a CPU goes through the blocks. A pass starts where the last one ended, on what is still in the cache. */
ALWAYS_INLINE int pass_direction(const Task *task)
{
    return task->pass % 2 ? -1 : 1;
}

/* Item k of a message is `rows` values of the array, one a row, from element first[k] on. */
typedef struct {
    void *array, *message;
    const int64_t *first;
    size_t count;
    int rows;
} Parcel;

typedef struct {
    const char *name;
    int lanes;
    size_t real_size;
    bool is_device;
    bool zips_shares;
    bool (*needs_scratch)(Layout layout); /* null for never */
    void *(*allocate)(size_t bytes);      /* null if there is no room; the content is undefined */
    void (*release)(void *memory);
    void (*upload)(void *to, const void *from, size_t bytes);
    /* Item k is `rows` values, one a row, from element first[k] of the array on. Items lie end to end on the host. */
    void (*put)(void *array, const int64_t *first, size_t count, int rows, const double *values);
    void (*get)(const void *array, const int64_t *first, size_t count, int rows, double *values);
    /* Slot s (block * lanes + lane) of `to` takes slot origins[s] of `from`, or zeros if that is negative. */
    void (*repack)(void *to, const void *from, const int32_t *origins, int blocks, int rows);
    /* Runs blocks order[first] to order[first + count - 1]. It may return before they are done. */
    void (*run)(const Group *group, const Task *task, int first, int count);
    /* Optional. Does as much of a run of flux, update and drift tasks as needs no other group or rank. */
    void (*run_ahead)(const Group *group, const Task *tasks, int count);
    /* A message lies where MPI can reach it. A device packs it after the work given so far and beside any that follows,
     * and has done so when `await_packing` returns; that is null where packing is done at once. */
    void *(*allocate_message)(size_t bytes, bool may_be_on_device);
    void (*release_message)(void *message, bool may_be_on_device);
    void (*pack)(const Parcel *parcel);
    void (*await_packing)(void);
    void (*unpack)(const Parcel *parcel);
} Backend;

#ifdef __cplusplus
extern "C" {
#endif
const Backend *cpu_backend_double(void);
const Backend *cpu_backend_single(void);

typedef struct {
    int count;          /* of devices on this machine */
    const char *reason; /* why none can be used */
} DeviceSearch;

/* Binds a device to the rank; without one, returns null. `on_error` must not return. */
typedef void DeviceErrorHandler(const char *call, const char *cause);
const Backend *cuda_backend_double(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search);
const Backend *cuda_backend_single(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search);
#ifdef __cplusplus
}
#endif
