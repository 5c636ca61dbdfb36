/* Local steps, so that a few thin cells do not set the cost of the whole band. All cells take the same stages, and a
 * stiff one advances by a share of each, its pace, in a way that keeps mass with no booking:
 *
 * Relaxation only holds the profile's shape, and its flux vanishes at rest whatever its pace. So the pace scales the
 * fluxes that a cell forms, which its neighbours take too.
 *
 * In advection a cell's mean takes the whole step, and its detail, which is far stiffer, the shorter one. A linear
 * field in a steady translation is still exact. This is a change of the mass matrix, and is stable if relaxation then
 * has the same one. It would blur a region of such cells, so it is only for one that is smaller than its neighbours. */
#pragma once
#include "solver/passes.h"
#include "solver/samples.h"
#include "solver/time_step.h"

/* All are collective. This sets the pace's rates to those that bind the step once local steps are taken. */
void find_binding_rates(Pace *pace, const Band *band, const Samples *samples);

/* Each of these returns whether any cell takes a local step, and has then set their paces in TALLY. */
/* `slack` is the stable step of advection, by the binding rates, over the one that is taken. */
bool pace_advection(const Passes *passes, const Pace *pace, const Samples *samples, double slack);
/* At a time factor's magnitude. Sets the largest rate that is left. */
bool pace_relaxation(const Passes *passes, const Pace *pace, const Samples *samples, double factor, double *rate);
