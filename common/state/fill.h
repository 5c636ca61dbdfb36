/* The field at the start. */
#pragma once
#include "mesh/share.h"
#include "state/problem_options.h"
#include "state/state.h"

/* The phase at the start, by its signed distance. */
typedef struct {
    double (*distance)(const void *context, Place place, Vector x);
    const void *context;
    bool has_volume; /* the interface is then moved along its normal until the phase has this volume */
    double volume;
} Phase;

/* All are collective. The state's mesh is the share's, and its band has the share's own cells alone. */

/* Fill the field of a state that has a problem and sizes but no field yet: with the resting profile of a phase, or with
 * that of a solver's volume fractions, from memory or from a file, which needs a whole mesh. */
void state_fill(State *state, const MeshShare *share, const Phase *phase);
void state_fill_from_fractions(State *state, const MeshShare *share, const FractionField *field);
void state_fill_from_fraction_file(State *state, const ProblemOptions *options);
/* The factor by which the scheme `smooth` widens the profile of the field that the state has. */
double smooth_widening(const State *state, const MeshShare *share);
/* The local sizes h where the mesh is graded, or null. */
double *graded_sizes(const MeshShare *share, double mean_size);
/* The stretch of each cell, or null if none has any. */
CellStretch *cell_stretches(const MeshShare *share, const LocalSizes *sizes);
