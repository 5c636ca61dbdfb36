/* The step's length. */
#pragma once
#include "flow/flow.h"
#include "solver/method/rates.h"

/* How far each Runge-Kutta scheme reaches, in steps times rate. */
static const double CLASSICAL_REACH = 2.6, FIVE_STAGE_REACH = 6.4;

/* The band's largest of what normal motion brings. */
typedef struct {
    double speed;
    double spectral, crossing, travel; /* as RATE_ADVECTION, RATE_CROSSING and RATE_TRAVEL */
} MotionRates;

/* How the flow and the band stand for the step that starts at the clock's time. */
typedef struct {
    const Scheme *scheme;
    const Clock *clock;
    const Flow *flow;
    const Survey *survey;
    const RateModel *model;
    Window window;
    Rates rates;               /* the band's largest, over the window's levels, once local steps are taken */
    double stiffest_advection; /* RATE_ADVECTION without them */
    MotionRates motion;
    double longest_motion; /* a step that follows the normal speed's course in time */
    /* Both are 1 where the band has no fine spot. */
    double spot_factor;    /* the fraction of its stiffest cell's rates that binds the step */
    double spot_crossings; /* the most of its cells that the flow crosses while it may cross one elsewhere */
} StepControl;

/* What the scheme does at rest goes with the flow's speed, and so is less between short events. */
double weight_at_rest(const StepControl *control);
double mobility_floor(const StepControl *control);
/* The time factor, taken on this side of any jump at the step's ends. */
double factor_at(const StepControl *control, double time);

double top_factor_within(const StepControl *control, double dt);
/* For a split step, at a time factor's magnitude: substeps of advection in unit time, and the fastest decay. */
double substep_rate(const StepControl *control, double factor);
double relaxation_rate(const StepControl *control, double factor);

/* The next step towards `until`. Refuses a fixed step that is past the stability limit. */
double choose_step(const StepControl *control, double until);
/* How far a step takes the band's fastest point, in the units of RATE_TRAVEL, RATE_STRAIN or RATE_RENEWAL. */
double progress_in(const StepControl *control, int rate, double dt);
/* The fraction by which the band's tolerance is loosened. */
double band_slack(const StepControl *control);
