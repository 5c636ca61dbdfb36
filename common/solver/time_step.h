/* The step's limit. */
#pragma once
#include "flow/flow.h"
#include "solver/rates.h"

/* How far each Runge-Kutta scheme reaches, in steps times rate. */
static const double CLASSICAL_REACH = 2.6, CARRY_REACH = 6.4;
/* The upwinding that the second is fitted to; more shortens its steps. */
static const double FITTED_UPWIND = 0.5;

/* How the flow and the band stand for the step that starts at the state's time. */
typedef struct {
    const State *state;
    const Flow *flow;
    Window window;
    double rates[RATE_COUNT];  /* the band's largest, over the window's levels, once local steps are taken */
    double stiffest_advection; /* RATE_ADVECTION without them */
} Pace;

/* What the scheme does at rest goes with the flow's speed, and so is less between short events. */
double share_at_rest(const Pace *pace);
/* The time factor, taken on this side of any jump at the step's ends. */
double factor_at(const Pace *pace, double time);

double top_factor_within(const Pace *pace, double dt);
/* For a split step, at a time factor's magnitude: steps of advection in unit time, and the fastest decay. */
double advection_rate(const Pace *pace, double factor);
double relaxation_rate(const Pace *pace, double factor);

/* The next step towards `until`. Refuses a fixed step that is past the stability limit. */
double choose_step(const Pace *pace, double until);
/* How far a step carries the band's fastest point, in the units of one of the rates. */
double carried_in(const Pace *pace, int rate, double dt);
