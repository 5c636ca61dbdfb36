/* A look at phi in this rank's band cells. It is all that the host reads of a step. */
#pragma once
#include "solver/passes.h"

/* The first rows of TALLY. */
typedef struct {
    double mean, flags, low, high;
    double entered, left; /* in the last step, over the reference cell's measure */
} CellTally;

/* Which way the flow goes: the sign of its time factor, and the weights of its levels. All zero for unknown. */
typedef struct {
    double sign, level_weights[FLOW_LEVELS];
} Heading;

typedef struct {
    CellTally *cells; /* by position; null if there is no fresh tally */
    Heading heading;  /* that its flags allow for */
    /* These are of all ranks. */
    double low, high; /* of phi */
    double lowest_mean, highest_mean;
    bool any_crossed, any_thin;
} Tally;

/* All are collective. `job` is JOB_SURVEY or JOB_FINISH. Also brings the state's means of the band's cells up to date,
 * and ends a run that has blown up. */
void tally_band(Tally *tally, const Passes *passes, Job job, Heading heading);
bool tally_is_fresh(const Tally *tally, Heading heading);
/* Ends a run in which phase has piled up faster than it can be settled. */
void tally_check_settled(const Tally *tally, const Band *band);
void tally_forget(Tally *tally);
/* Books the phase that the last step carried through the boundary, or that a followed flow made. */
void tally_book_crossings(const Tally *tally, const Band *band);
void tally_add_record(const Tally *tally, const Band *band);
void tally_warn_of_thin_feature(const Tally *tally, const Band *band);
