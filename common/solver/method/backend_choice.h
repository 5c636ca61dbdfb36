/* Which back end a run takes. */
#pragma once
#include "backend.h"
#include "state/state.h"

typedef enum { BACKEND_AUTO, BACKEND_CPU, BACKEND_CUDA } BackendChoice;

extern const char *const backend_names[];
extern const char *const precision_names[];

#define OPTION_PRECISION(target)                                                 \
    {                                                                            \
        "precision", 0, "NAME", "single or double (default: as the state says)", \
            .choice = (target), .choices = precision_names, .recorded = true     \
    }
#define OPTION_BACKEND(target)                                                                            \
    {                                                                                                     \
        "backend", 0, "NAME", "auto (default), cpu or cuda", .choice = (target), .choices = backend_names \
    }

/* Collective: every rank gets the same kind. BACKEND_AUTO gives a device only if the problem is large enough, and each
 * rank's agrees with the CPU in a trial. Says why if a device would serve and is not used, and warns if ranks share
 * one.
 */
const Backend *choose_backend(BackendChoice choice, const State *state, const Team *team);
