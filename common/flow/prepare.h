/* Makes a flow ready for the solver: reads its file, surveys it, finds its walls and deals with its divergence. */
#pragma once
#include "flow/definition.h"
#include "mesh/cut_grid.h"

/* The options of frpcpf-init that concern the flow. */
typedef struct {
    const char *velocity, *stream_function, *time_factor;
    Words files, at;
    const char *names, *walls, *store, *shortest_event;
    int divergence; /* negative for the default */
    int cubic;      /* in time */
} FlowOptions;

static inline bool flow_options_have_field(const FlowOptions *options)
{
    return options->velocity || options->stream_function || options->files.count;
}

/* Null if the flow has no file. */
Dataset *flow_open_files(const FlowOptions *options, const Mesh *mesh);

/* The times of a run, on its own clock. `origin` is the dataset's time at which the user's t is zero. */
typedef struct {
    double origin, start, end;
    TimeDirection direction;
} RunTimes;

/* A grid that could stand for the mesh. A flow that it does not suit frees it, and says why. */
typedef struct {
    CutGrid grid;    /* empty for none */
    bool needs_flow; /* without one there is no time to save, and the mesh itself is more exact at walls */
    bool needs_still_walls;
    const char *fault;
} GridOffer;

/* `order` is that of the scheme, whose own divergence a projection removes. If the grid is taken, the flow is made for
 * that, and its boundaries are named. */
FlowDefinition flow_prepare(const FlowOptions *options, Dataset *dataset, const Mesh *mesh, GridOffer *offer, int order,
                            RunTimes times);
/* Whether the survey has to go further for a run that ends at `until`. */
bool flow_needs_survey(const FlowDefinition *definition, double until);
/* Surveys the flow anew, and for a formula finds its walls and its projection again. Only a formula takes a grid. */
void flow_extend(FlowDefinition *definition, const Mesh *mesh, CutGrid *grid, int order, double start, double until);
