/* A host's velocity at all of its lattice's nodes, and the fluxes that those values give. All of these are collective.
 */
#pragma once
#include "api/host_lattice.h"
#include "flow/face_sums.h"

typedef struct {
    const HostLattice *lattice;
    double *values; /* as many for each node as there are dimensions */
    double *fluxes; /* outward, by our face; walls are not closed */
    double *areas;  /* by our face */
    FaceSums *sums;
} HostSamples;

HostSamples *host_samples_create(const HostLattice *lattice, const Metrics *metrics, int order);
void host_samples_free(HostSamples *samples);
void host_samples_take(HostSamples *samples, int place, const double *velocity);
double host_samples_top_speed(const HostSamples *samples);
/* Changes fluxes by our face so that they add up to those by the host's. */
void host_samples_meet_fluxes(const HostSamples *samples, const double *given, double *fluxes);
/* Gives them to a state's divided flow, with the numbers of each cell's nodes. */
void host_samples_deposit(const HostSamples *samples, VelocitySamples *divided);
