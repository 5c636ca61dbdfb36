/* Local steps for relaxation. It only holds the profile's shape, and its flux vanishes at rest whatever its pace. So a
 * cell that is too thin to relax for the whole step in a few stages, as in a wall layer or a sliver, takes a shorter
 * one. That scales the fluxes that it forms, which its neighbours take too, so mass is kept with no booking. */
#pragma once
#include "solver/passes.h"
#include "solver/samples.h"
#include "solver/time_step.h"

typedef struct {
    double reach;  /* the largest of a cell's step times its rate */
    bool is_paced; /* TALLY_PACE has each cell's step over the whole one */
} LocalSteps;

/* Collective. For a step of `dt`, at a time factor's magnitude. */
LocalSteps plan_local_steps(const Passes *passes, const Pace *pace, const Samples *samples, double factor, double dt);
