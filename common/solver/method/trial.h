/* Decides whether to trust a device. */
#pragma once
#include "backend.h"
#include "state/state.h"

/* Runs tiny problems on the device and on the CPU, with the state's kinds of cell, order and scheme, and so with the
 * kernels that its run will use. If they differ or the device fails, says how in `fault`, of MESSAGE_SIZE bytes. */
bool device_agrees(const Backend *device, const State *state, char *fault);
