/* What the kernels know about the band's cells beside their fields: the metric terms, and the flow's levels. The rates
 * that bound the step are found as each level is sampled, and kept with it. */
#pragma once
#include "flow/cell_flow.h"
#include "mesh/local_sizes.h"
#include "solver/storage/batches.h"

enum { MOST_RATES = 12 };

typedef struct {
    double at[MOST_RATES];
} Rates;

typedef struct {
    CellMetrics metrics;
    CellStretch stretch;
    bool is_graded; /* the widths may differ */
    double widths[MOST_POINTS + MOST_FACE_POINTS];
} CellGeometry;

/* `velocity`, like the widths, is at the solution points, then the flux points. It also sets the speeds there that the
 * mobility goes by. Threads call it. */
typedef Rates RateFinder(const void *model, const CellGeometry *cell, const Vector *velocity, double *speeds);

typedef struct {
    const Device *device;
    const Team *team;
    const Band *band;
    Submesh *submesh;
    Batches *batches;
    const Metrics *metrics;
    const Flow *flow;
    const FlowSampler *sampler;
    const Widths *widths;
    const LocalSizes *sizes;
    RateFinder *find_rates;
    const void *rate_model;
    int cached_cells; /* of the whole mesh, or zero if no cell will return to the band */
} CoefficientNeeds;

typedef struct Coefficients Coefficients;

/* No level is loaded yet. */
Coefficients *coefficients_create(CoefficientNeeds needs);
void coefficients_free(Coefficients *c);

/* Moves them to the slots that the batches have just assigned by this plan, and samples the fresh ones. */
void coefficients_follow_band(Coefficients *c, const BandPlan *plan);
/* Loads the levels that a window needs; returns whether any was new. */
bool coefficients_load(Coefficients *c, const Window *window);
/* For a supplied flow whose values have been replaced. */
void coefficients_forget_flow(Coefficients *c);

/* Collective. The band's largest of each rate, over the levels that are loaded. */
Rates coefficients_largest_rates(const Coefficients *c);
/* One rate of each cell, by position, likewise. The caller releases them. */
double *coefficients_cell_rates(const Coefficients *c, int rate);
