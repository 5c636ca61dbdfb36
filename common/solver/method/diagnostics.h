/* A look at phi in this rank's band cells. It is all that the host reads of a step. */
#pragma once
#include "solver/band/renewal.h"
#include "solver/storage/kernel_queue.h"
#include "state/state.h"

/* Which way the interface goes, for which the cells' flags allow. All zero for unknown. */
typedef struct {
    double sign, level_weights[FLOW_LEVELS]; /* the time factor's sign, and the weights of the flow's levels */
    double band_slack;                       /* the fraction by which the strain loosens the tolerance */
    bool any_way;                            /* as it may with normal motion */
} FlowDirection;

typedef struct {
    State *state;
    const Team *team;
    Band *band;
    const OwnedMeans *owned;
    const Batches *batches;
    const KernelQueue *queue;
} DiagnosticNeeds;

typedef struct {
    DiagnosticNeeds with;
    CellDiagnostics *cells; /* by position; null if there are no fresh ones */
    FlowDirection direction;
    /* These are of all ranks. */
    double low, high; /* of phi */
    double lowest_mean, highest_mean;
    double most_mixture; /* a mean times its complement */
    bool any_crossed, any_thin;
} Diagnostics;

/* All are collective. `job` is JOB_DIAGNOSE or JOB_LIMIT, and the faces' rows of FLOW must be those of the direction.
 * Also gives the band its cells' means, and ends a run that has blown up. */
void diagnose_band(Diagnostics *d, Job job, FlowDirection direction, bool finds_thin);
bool diagnostics_are_fresh(const Diagnostics *d, FlowDirection direction);
/* Ends a run in which phase has piled up faster than it can be redistributed. */
void diagnostics_check_means(const Diagnostics *d);
void diagnostics_forget(Diagnostics *d);
/* Adds to the state the phase that the last step took through each boundary, or that a source made. */
void diagnostics_register_crossings(const Diagnostics *d);
void diagnostics_warn_of_thin_feature(const Diagnostics *d);
