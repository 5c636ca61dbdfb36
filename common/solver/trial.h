/* Decides whether to trust a GPU. */
#pragma once
#include "solver/device.h"

/* Collective. Turns BACKEND_AUTO into BACKEND_CUDA only if each rank's device agrees with the CPU on a tiny problem.
 * Says why if a device is present and not used, and warns if ranks share one. */
BackendChoice settle_backend(BackendChoice choice, bool single, const Team *team);
