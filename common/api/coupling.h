/* The phase on a host's mesh: a state, and the solver that carries it from one interval to the next. */
#pragma once
#include "api/host_flow.h"
#include "api/host_tension.h"
#include "api/settings.h"
#include "geometry/interface.h"

typedef struct Coupling Coupling;

/* Takes over a whole state, which borrows the host's mesh. */
Coupling *coupling_create(const HostMesh *host, State *state, const Settings *settings);
void coupling_free(Coupling *coupling);

/* All that follow are collective, unless they take a const coupling. */
void coupling_set_velocity(Coupling *coupling, int place, const double *values);
/* Takes one for each of the host's cells, or null for none. */
void coupling_set_normal_speeds(Coupling *coupling, const double *speeds);
/* Takes one for each of the host's faces. */
void coupling_set_inflow(Coupling *coupling, const double *fractions);
/* Call it before the state is written. */
void coupling_complete_flow(Coupling *coupling);
/* For when the host's walls have changed. */
void coupling_drop_velocity(Coupling *coupling);
bool coupling_has_velocity(const Coupling *coupling);
void coupling_advance(Coupling *coupling, double interval);
bool coupling_can_undo(const Coupling *coupling);
void coupling_undo(Coupling *coupling);
double coupling_time(const Coupling *coupling);

/* What these give lasts until the coupling changes. */
const double *coupling_means(Coupling *coupling);
const State *coupling_whole_state(Coupling *coupling);
const Interface *coupling_interface(Coupling *coupling);
const HostTension *coupling_tension(Coupling *coupling);

/* Whether an interval has passed, and no other velocity has been set since. */
bool coupling_has_fluxes(const Coupling *coupling);
/* The mean outward fluxes of that interval, for each of the host's faces in the whole mesh. */
const double *coupling_volume_fluxes(const Coupling *coupling);
void coupling_phase_fluxes(Coupling *coupling, double *phase);
