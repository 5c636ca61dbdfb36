/* What the library's functions share: the handle, and the checks of their arguments. */
#pragma once
#include "api/call.h"
#include "api/coupling.h"

struct frpcpf {
    Call call;
    Team *own_team; /* null without a communicator */
    Settings settings;
    /* These are in the ledger, and null until they are set. */
    HostMesh *host;
    Locator *locator;
    Coupling *coupling;
};

/* The first statement of a function that returns `call_end`. */
#define BEGIN_CALL(handle)                                  \
    do {                                                    \
        if (!(handle))                                      \
            return FRPCPF_REFUSED;                          \
        if (setjmp(*call_begin(&(handle)->call, __func__))) \
            return handle_abandon_call(handle);             \
    } while (0)

int handle_abandon_call(frpcpf *handle);
/* Frees the phase and the mesh. */
void handle_clear(frpcpf *handle);

/* All of these refuse. */
void need_argument(const void *pointer, const char *name);
void need_mesh(const frpcpf *handle);
void need_phase(const frpcpf *handle);
HostPartition need_place(const frpcpf *handle, int place);
void need_length(const void *array, int64_t length, size_t items, int width);
void need_finite(const double *values, int64_t length);
/* Collective. */
void need_same(const Team *team, double value, const char *plural);
