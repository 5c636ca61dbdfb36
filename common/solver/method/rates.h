/* How fast things change in one cell: the bounds on the spectrum from which steps are chosen. */
#pragma once
#include "solver/storage/coefficients.h"
#include "state/state.h"

/* A cell's rates, per unit time factor. */
enum {
    RATE_ADVECTION,
    RATE_DECAY,
    RATE_WAVE,
    RATE_CROSSING, /* the flow through the cell, over its measure */
    RATE_RENEWAL,
    RATE_TRAVEL,
    RATE_STRAIN,
    RATE_RELAXATION,
    RATE_DECAY_AT_REST, /* whatever the time factor */
    /* These are per unit normal speed. */
    RATE_MOTION,
    RATE_MOTION_CROSSING,
    RATE_MOTION_DECAY,
    RATE_COUNT
};

/* What a scheme's rates follow from, beside the cells and the flow. */
typedef struct {
    Physics physics;
    int dimension, order;
    double size, width_per_size;
    double renewal; /* in widths */
} RateModel;

/* The scheme's parameters as the kernels take them. */
Physics scheme_physics(const State *state);
RateModel rate_model(const State *state);

/* It takes a RateModel. */
RateFinder cell_rates;
/* RATE_RENEWAL, from RATE_CROSSING and RATE_TRAVEL. */
double renewal_rate(const RateModel *model, double crossing, double travel);
/* The rates in a square or cube that the flow crosses along an axis, at a RATE_TRAVEL and a RATE_STRAIN. */
double regular_advection(const RateModel *model, double travel);
double regular_relaxation(const RateModel *model, double mobility_floor, double travel, double strain);
/* The largest rate of redistancing, times the cell's size. */
double cell_redistancing_rate(const Physics *physics, const CellMetrics *cell, const CellStretch *stretch, double size);

/* The longest step in which the interface stays within the band, at a RATE_CROSSING. */
double band_step(double crossing);
/* One over the longest step that the source and relaxation allow, at a RATE_STRAIN. */
double deformation_rate(double strain);
