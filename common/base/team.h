/* The processes that share a run. Code above this sees no MPI: one process is a team of one.
 * Every operation is collective, and none depends on the order in which ranks arrive. */
#pragma once
#include <stddef.h>

#include "base/input_file.h"

typedef struct Document Document;
typedef struct Variable Variable;

/* Rank r gets values [sent[r], sent[r + 1]) of `outgoing` and gives [received[r], received[r + 1]) of `incoming`. */
typedef struct {
    size_t *sent, *received;
    double *outgoing, *incoming;
} Exchange;

typedef struct {
    int rank, size;
    int local_rank; /* among the ranks of this machine */
    /* Replaces each value by the largest over the ranks. */
    void (*maximum)(double *values, int count);
    /* Joins the ranks' items in rank order, on every rank or only the first. The caller releases the result. */
    void *(*concatenate)(const void *items, size_t count, size_t item_size, bool to_all, size_t *total);
    /* The rest is null in a team of one. Only ranks that trade values take part in an exchange, one at a time. */
    void (*start_exchange)(const Exchange *exchange);
    void (*finish_exchange)(void);
    /* Parallel access to a classic netCDF file. */
    void (*write_document)(const Document *document, const char *path, const char *name);
    void (*read_share)(const char *path, const Variable *variable);
} Team;

const Team *team_of_one(void);
