/* The net flux of a flow's level out of a cell, over the cell's measure. The bulk cells that need it may all belong to
 * one rank, so the ranks divide the work. */
#pragma once
#include "flow/cell_flow.h"
#include "solver/parallel/submesh.h"

typedef struct {
    int32_t number;
    int32_t tag; /* the caller's */
    long level;  /* which the submesh has loaded */
} OutflowRequest;

typedef LIST(OutflowRequest) OutflowRequests;

/* Collective. Returns an outflow for each request, for the caller to release. */
double *find_outflows(Submesh *submesh, const FlowSampler *sampler, const Team *team, const OutflowRequests *requests);
