/* Everything that passes down the pipe. frpcpf-state(5) describes its file. */
#pragma once
#include "base/team.h"
#include "mesh/grid_lines.h"
#include "mesh/local_sizes.h"
#include "mesh/metrics.h"
#include "state/bulk.h"
#include "state/problem.h"
#include "state/scheme.h"

enum { STATE_FORMAT_VERSION = 4 };

/* The profile is within round-off of 0 or 1 this many widths away. */
static const double FAR_WIDTHS = 37;

/* The columns of the mass history. */
enum { RECORD_TIME, RECORD_STEP, RECORD_VOLUME, RECORD_ENTERED, RECORD_LEFT, RECORD_MIN, RECORD_MAX, RECORD_COLUMNS };
enum { ENTERED, LEFT, CROSSING_WAYS };

typedef struct {
    double time;
    long step;
    long preconditioned_step; /* -1 before the first */
    double travel;            /* cells that the band's fastest point has crossed since then */
    double strain;            /* that its most deformed cell has undergone, likewise */
    double band_age;          /* since the band's renewal; it is due at 1 */
    double entered, left; /* the phase that has crossed the boundary, or that a flow has made or taken by diverging */
} Clock;

/* The user's mesh, where the state's own is a cut grid that stands for it. */
typedef struct {
    Mesh mesh;
    Grid lines;
    int32_t *holders;             /* for each of its cells, the grid's cell that has the largest part */
    int whole_cells, whole_nodes; /* zero if there is none. It is divided among the ranks if the grid is. */
} InputMesh;

typedef struct {
    Mesh mesh;
    InputMesh input;
    /* Zero, or the lengths of a mesh that is divided: a rank then holds an equal partition of each array over its
     * cells, its nodes or the flow's samples, and the indices in them are those of the whole. Only the solver takes
     * this. */
    int whole_cell_count, whole_node_count;
    char *history; /* the commands that made it, a line each */

    int order; /* zero for a bare mesh, which has nothing below */
    int preset;
    Scheme scheme;
    Problem problem;
    double size;            /* h */
    double *node_sizes;     /* the local h where the interface's width follows it, or null */
    CellStretch *stretches; /* of each cell, where the width follows that too, or null */
    Clock clock;

    double *means;    /* of phi in every cell: all that a bulk cell holds */
    bool mostly_full; /* at the start */
    bool was_single;  /* but no longer is: the means then have digits that the point values lack. Not stored. */
    /* Each rank holds its own range of the band. */
    int band_count, points_per_cell;
    int32_t *band_cells; /* ascending */
    double *phi, *psi;

    int record_count;
    double *records[RECORD_COLUMNS];
    double *crossings; /* [record, and then now][boundary][way]; null if there have been none */
} State;

typedef struct {
    bool mesh_will_do;
    bool accept_edits;
    bool may_be_replaced; /* by an output of this process */
    bool divides_mesh;    /* if it can: the file is named, and needs no migration or new means */
    const Team *team;     /* null for one process */
} ReadOptions;

/* Both are collective. A null path is standard input or output. */
State *state_read(const char *path, ReadOptions options);
void state_write(const State *state, const char *path, const Team *team);
/* Takes over the image. */
State *state_read_image(Input image, ReadOptions options);

State *state_of_mesh(Mesh mesh);
void state_free(State *state);
/* Leaves it no band cells and no point values. */
void state_drop_band(State *state);
void state_set_precision(State *state, bool single);
void state_add_history(State *state, const char *command);

static inline bool state_has_grid(const State *state)
{
    return state->input.whole_cells;
}

static inline const Mesh *state_input_mesh(const State *state)
{
    return state_has_grid(state) ? &state->input.mesh : &state->mesh;
}

/* Frees a grid, and makes the input mesh the state's own again. Nothing else is changed to fit. */
void state_drop_grid(State *state);

/* The user's t, which in a backward run is not the clock's. */
double state_time(const State *state);

/* The local h, and W. */
LocalSizes state_sizes(const State *state);
double state_size_at(const State *state, int cell, Vector xi);
double state_width_per_size(const State *state);
double state_width_at(const State *state, int cell, Vector xi);
void state_widths_at(const State *state, int cell, const Vector *xi, int count, double *widths);
CellStretch state_stretch(const State *state, int cell);
/* A distance from the interface beyond which no point of any cell differs from the bulk. */
double state_profile_reach(const State *state);

/* Both are collective, for a state whose mesh may be divided. The partition borrows from the state. */
MeshPartition state_mesh_partition(const State *state, const Team *team);
double state_profile_reach_over(const State *state, const MeshPartition *partition);

/* Nothing flows there, and it holds no phase. */
static inline bool state_is_land(const State *state, int cell)
{
    return state->problem.flow.closed && state->problem.flow.closed[cell] & DRY;
}

BulkRule state_bulk_rule(const State *state);
/* The cell's place in the band, or -1. */
int state_band_position(const State *state, int cell);
/* psi0 at a cell's solution points, from phi there; with a null phi, that of the cell at rest. */
void state_initial_psi(const State *state, int cell, const double *phi, double *psi);
/* The values at a cell's solution points; either may be null. The state must hold the whole band. */
void state_cell_values(const State *state, int cell, double *phi, double *psi);

/* The present row of the mass history, given the extremes of phi in the band; and a new row. */
void state_present_record(const State *state, double low, double high, double *row);
void state_add_record(State *state, double volume, double low, double high);
/* The present row of the crossings, which this makes if there are none; and the number of its values. */
double *state_present_crossings(State *state);
size_t state_crossing_count(const State *state);
/* The extremes of phi in the band. */
void state_band_extremes(const State *state, double *low, double *high);
/* E_m of a row of the history. */
double state_mass_error(const State *state, const double *row);
