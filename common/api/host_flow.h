/* A host's velocity as the state's flow, which the solver fetches for the cells that it needs. */
#pragma once
#include "api/host_fluxes.h"
#include "state/state.h"

typedef struct HostFlow HostFlow;

/* A velocity that has been checked. */
typedef struct {
    int place;
    const double *values;
    const HostLattice *lattice; /* null for fluxes that are fitted in the band alone, which have the survey instead */
    FluxSurvey survey;
} HostVelocity;

/* Such fluxes alone carry the bulk, so only the band needs a velocity. */
static inline bool is_fitted_in_band(const HostMesh *host, int place, Divergence divergence)
{
    return place == FRPCPF_FACES && divergence == PROJECT && host->opposites;
}

/* These are collective. The first replaces the state's flow, which after the second is fit only to be replaced. */
HostFlow *host_flow_create(const HostMesh *host, State *state, Divergence divergence);
void host_flow_free(HostFlow *flow);
void host_flow_set(HostFlow *flow, const HostVelocity *velocity);
/* The same flow in all cells, as a divided state stores it, for the caller to free. */
FlowDefinition host_flow_stored(const HostFlow *flow);

/* The outward fluxes that are used: through each of the host's faces, and through one of ours that lies in one. */
const double *host_flow_volume_fluxes(const HostFlow *flow);
double host_flow_flux(const HostFlow *flow, size_t index);
