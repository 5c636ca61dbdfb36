/* A host's velocity as the state's flow. */
#pragma once
#include "api/host_mesh.h"
#include "state/state.h"

typedef struct HostFlow HostFlow;

/* Replaces the state's flow by one at rest. */
HostFlow *host_flow_create(const HostMesh *host, State *state, Divergence divergence);
/* The state's flow is then fit only to be replaced, unless it was completed and has lost its supplier. */
void host_flow_free(HostFlow *flow);
/* The values are of the whole mesh. */
void host_flow_set(HostFlow *flow, int place, const double *values);
/* Face fluxes are fitted only where the solver samples them. This does it everywhere, for a state to be written. */
void host_flow_complete(HostFlow *flow);

/* The outward fluxes that are used: through each of the host's faces, and through one of ours that lies in one. */
const double *host_flow_volume_fluxes(const HostFlow *flow);
double host_flow_flux(const HostFlow *flow, size_t index);
