/* The phase at the start, as a state that borrows the host's mesh. */
#pragma once
#include "api/host_mesh.h"
#include "api/settings.h"

State *phase_of_shape(const HostMesh *host, const Settings *settings, const char *formula);
/* Takes the fractions of all ranks. */
State *phase_of_fractions(const HostMesh *host, const Settings *settings, const double *fractions);
