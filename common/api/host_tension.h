/* Surface tension on the host's faces. */
#pragma once
#include "api/host_mesh.h"
#include "state/state.h"

typedef struct HostTension HostTension;

/* The first and the last are collective. */
HostTension *host_tension_create(const HostMesh *host, int order);
void host_tension_free(HostTension *tension);
/* Sets, for each of the host's faces, the curvature there times the rise in the fraction across it. The state is on our
 * mesh, and the jumps may be null. */
void host_tension_find(const HostTension *tension, const State *state, double *jumps);
