#include "api/terms.h"

#include <stdio.h>
#include <string.h>

#include "base/fail.h"
#include "base/memory.h"

/* A phrase comes before any that is part of it. */
static const struct {
    const char *tools, *hosts;
} TERMS[] = {
    {"any --set values", "any parameters that were set"},
    {"--set ", ""},
    {"raise -p", "raise the order"},
    {"higher -p", "higher order"},
    {"--shape or --inflow", "the shape or the inflow"},
    {"--shape", "the shape"},
    {"--inflow", "inflow"},
    {"--fraction-file", "the fractions"},
    {"--backend ", "backend="},
    {"--periodic", "periodic"},
    {"--start-time", "start-time"},
    {"--divergence", "divergence"},
    {"--dt", "dt"},
    {"--cfl", "cfl"},
    {"give --accept-edits", "pass it through frpcpf-precondition --accept-edits first"},
};

void put_in_hosts_terms(char *message)
{
    char changed[MESSAGE_SIZE];
    size_t length = 0;
    for (const char *rest = message; *rest && length + 1 < sizeof changed;) {
        int k = 0;
        while (k < LENGTH(TERMS) && strncmp(rest, TERMS[k].tools, strlen(TERMS[k].tools)) != 0)
            k++;
        bool is_term = k < LENGTH(TERMS);
        length += (size_t)snprintf(changed + length, sizeof changed - length, "%.*s", is_term ? MESSAGE_SIZE : 1,
                                   is_term ? TERMS[k].hosts : rest);
        rest += is_term ? strlen(TERMS[k].tools) : 1;
    }
    if (length)
        memcpy(message, changed, strlen(changed) + 1);
}
