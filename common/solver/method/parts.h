/* The solver's parts, and how they are put together. Each is handed what it needs, and uses only those above it. */
#pragma once
#include "solver/method/diagnostics.h"
#include "solver/method/local_steps.h"
#include "solver/method/normal_motion.h"
#include "solver/method/redistancing.h"

typedef struct {
    const Team *team;
    Device device;
    Submesh *submesh;
    Owners owners;
    Halo *halo;

    Metrics *metrics;
    FlowSampler sampler;
    Widths widths;
    BulkRule rule;
    RateModel model;

    OwnedMeans *owned;
    Band *band;
    BulkCells *bulk;
    Redistribution *redistribution;

    Batches *batches;
    Coefficients *coefficients;
    Inflow *inflow;
    Links *links;
    KernelQueue *queue;

    StepControl control;
    LocalSteps local;
    NormalMotion *motion;
    SampleCache redistancing_rates;
    RedistancingNeeds redistancing;
    Diagnostics diagnostics;
} SolverParts;

/* Both are collective. The parts point to one another, so they must stay in place. The first takes the state's band. */
void parts_create(SolverParts *p, State *state, const Backend *backend, const Team *team);
/* Makes every part follow a plan of the band, given the notices of the cells that wake or come to rest. */
void parts_move_band(SolverParts *p, const State *state, const BandPlan *plan, const Notices *notices);
void parts_free(SolverParts *p);
