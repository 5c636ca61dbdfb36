/* The step's limit. */
#pragma once
#include "flow/flow.h"
#include "state/state.h"

/* How far each Runge-Kutta scheme reaches, in steps times rate; stages.c has the schemes. */
static const double CLASSICAL_REACH = 2.6, LONG_DECAY_REACH = 10, LONG_JUMP_REACH = 6;

/* How the flow and the band stand for the step that starts at the state's time. */
typedef struct {
    const State *state;
    const Flow *flow;
    Window window;
    double rates[RATE_COUNT]; /* the band's largest, over the window's levels */
} Pace;

/* Whether the long Runge-Kutta scheme is used, and not the classical one. */
bool takes_long_steps(const Scheme *scheme);
/* What the scheme does at rest goes with the flow's speed, and so is less between short events. */
double share_at_rest(const Pace *pace);
/* The time factor, taken on this side of any jump at the step's ends. */
double factor_at(const Pace *pace, double time);

/* The next step towards `until`. Refuses a fixed step that is past the stability limit. */
double choose_step(const Pace *pace, double until);
/* How far a step carries the band's fastest point, in the units of one of the rates. */
double carried_in(const Pace *pace, int rate, double dt);
