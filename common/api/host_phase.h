/* The phase at the start, as a divided state that borrows the host's mesh. Both are collective. */
#pragma once
#include "api/host_mesh.h"
#include "api/settings.h"

State *phase_of_shape(const HostMesh *host, const Settings *settings, const char *formula);
State *phase_of_fractions(const HostMesh *host, const Settings *settings, const double *fractions);
