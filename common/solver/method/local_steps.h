/* Local steps, so that a few thin cells do not set the cost of the whole band. All cells take the same stages, and a
 * stiff one advances by a fraction of each, its local step factor, in a way that keeps mass with no register:
 *
 * Relaxation only holds the profile's shape, and its flux vanishes at rest whatever its factor. So the factor scales
 * the fluxes that a cell forms, which its neighbours take too.
 *
 * In advection a cell's mean takes the whole step, and its detail, which is far stiffer, the shorter one. A linear
 * field in a steady translation is still exact. This is a change of the mass matrix, and is stable if relaxation then
 * has the same one. It would blur a region of such cells, so it is only for one that is smaller than its neighbours, or
 * that lies in a fine spot. */
#pragma once
#include "solver/method/step_control.h"

typedef struct {
    const Band *band;
    const Team *team;
    const Batches *batches;
    const Coefficients *coefficients;
    const LocalSizes *sizes;
    bool has_inflow;
} LocalSteps;

/* All are collective. This sets the control's rates to those that bind the step once local steps are taken. */
void find_binding_rates(const LocalSteps *local, StepControl *control);

/* A margin is deeper by this factor than the cells that a step crosses, since those ahead may be smaller. */
static const double MARGIN_SAFETY = 1.3;
/* By position, the layers of a margin that is deeper than one, for the caller to release. Null with no fine spot. */
int *margin_layers(const LocalSteps *local, const StepControl *control);

/* Each of these returns whether any cell takes a local step, and has then set their factors in DIAGNOSTICS. */
/* `slack` is the stable step of advection, by the binding rates, over the one that is taken. */
bool slow_stiff_advection(const LocalSteps *local, const StepControl *control, double slack);
/* At a time factor's magnitude. Sets the largest rate that is left. */
bool slow_stiff_relaxation(const LocalSteps *local, const StepControl *control, double factor, double *rate);
