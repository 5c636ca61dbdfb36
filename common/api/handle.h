/* What the library's functions share: the handle, and the checks of their arguments. */
#pragma once
#include "api/call.h"
#include "api/coupling.h"
#include "api/numbers.h"
#include "api/point_finder.h"

struct frpcpf {
    Call call;
    Team *own_team; /* null without a communicator */
    Settings settings;
    /* These are in the ledger, and null until they are set. */
    HostMesh *host;
    HostLattice *lattice;
    PointFinder *finder;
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
/* Collective. It is made when it is first needed, and kept whatever becomes of the call. */
const HostLattice *handle_lattice(frpcpf *handle);

/* All of these refuse. */
void need_argument(const void *pointer, const char *name);
void need_mesh(const frpcpf *handle);
void need_phase(const frpcpf *handle);
/* Collective. Returns how many items this rank has there. */
size_t need_place(frpcpf *handle, int place);
void need_length(const void *array, int64_t length, size_t items, int width);
