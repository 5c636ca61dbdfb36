/* The phase on a host's mesh: a state, and the solver that carries it from one interval to the next. */
#pragma once
#include "api/host_flow.h"
#include "api/host_view.h"
#include "api/settings.h"

typedef struct Coupling Coupling;

/* Takes over a divided state, which borrows the host's mesh. */
Coupling *coupling_create(const HostMesh *host, State *state, const Settings *settings);
void coupling_free(Coupling *coupling);

/* All that follow are collective, unless they take a const coupling. */
void coupling_set_velocity(Coupling *coupling, const HostVelocity *velocity);
/* Takes one for each of the host's cells, if any are given. */
void coupling_set_normal_speeds(Coupling *coupling, bool are_given, const double *speeds);
/* Takes one for each of the host's faces. */
void coupling_set_inflow(Coupling *coupling, const double *fractions);
/* Call it before the host's walls change. */
void coupling_drop_velocity(Coupling *coupling);
bool coupling_has_velocity(const Coupling *coupling);
void coupling_advance(Coupling *coupling, double interval);
bool coupling_can_undo(const Coupling *coupling);
void coupling_undo(Coupling *coupling);
double coupling_time(const Coupling *coupling);

/* What these give lasts until the phase changes. The first has only the means; the second has the band too. */
const State *coupling_means(Coupling *coupling);
HostView *coupling_view(Coupling *coupling);
/* After the first, a failure of the second harms nothing. */
void coupling_prepare_to_write(Coupling *coupling);
void coupling_write(Coupling *coupling, const char *path);

/* Whether an interval has passed, and no other velocity has been set since. */
bool coupling_has_fluxes(const Coupling *coupling);
/* The mean outward fluxes of that interval, for each of the host's faces. The second comes after coupling_means. */
const double *coupling_volume_fluxes(const Coupling *coupling);
void coupling_phase_fluxes(const Coupling *coupling, double *phase);
