/* How fast things change in one cell: the bounds on the spectrum from which steps are chosen. */
#pragma once
#include "backend.h"
#include "state/state.h"

/* A cell's rates, per unit time factor or at rest. */
enum {
    RATE_ADVECTION,
    RATE_DECAY,
    RATE_WAVE,
    RATE_CROSSING, /* the flow through the cell, over its measure */
    RATE_RENEWAL,
    RATE_TRAVEL,
    RATE_STRAIN,
    RATE_RELAXATION,
    RATE_DECAY_AT_REST,
    RATE_COUNT
};

/* The scheme's parameters as the kernels take them. */
Physics scheme_physics(const State *state);
double scheme_mobility_floor(const State *state);

/* Sets RATE_COUNT rates. `velocity` and `widths` are at the solution points, then the flux points. */
void cell_rates(const State *state, const Physics *physics, const CellMetrics *cell, const Vector *velocity,
                const double *widths, double *rates);
/* RATE_RENEWAL, from RATE_CROSSING and RATE_TRAVEL. */
double renewal_rate(const State *state, double crossing, double travel);
/* The rates in a square or cube that the flow crosses along an axis, at a RATE_TRAVEL and a RATE_STRAIN. */
double regular_advection(const State *state, double travel);
double regular_relaxation(const State *state, const Physics *physics, double travel, double strain);
/* The largest rate of the preconditioning equation, times the cell's size. */
double cell_redistancing_rate(const State *state, const Metrics *all_metrics, int cell);
