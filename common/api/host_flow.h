/* The host's velocity, from wherever it gives it, as a state's steady flow. */
#pragma once
#include "api/host_mesh.h"
#include "state/state.h"

typedef struct HostFlow HostFlow;

/* Replaces the state's flow by one at rest, with the host's present walls. No solver may be using the state. */
HostFlow *host_flow_create(const HostMesh *host, State *state, Divergence divergence);
void host_flow_free(HostFlow *flow);

/* Both take the values of all ranks. The first refuses fluxes whose two sides disagree. */
void host_check_fluxes(const HostMesh *host, const double *fluxes);
void host_flow_set(HostFlow *flow, int place, const double *values);
/* Outward, through each of our faces, as the scheme takes it. */
const double *host_flow_fluxes(const HostFlow *flow);
