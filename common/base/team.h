/* The processes that share a run. Code above this sees no MPI: one process is a team of one.
 * Every operation is collective, and none depends on the order in which ranks arrive. */
#pragma once
#include <stddef.h>

#include "base/input_file.h"
#include "base/vector.h"

typedef struct Document Document;
typedef struct Variable Variable;
typedef struct Team Team;

/* Rank r gets items [sent[r], sent[r + 1]) of `outgoing` and gives [received[r], received[r + 1]) of `incoming`. */
typedef struct {
    const size_t *sent, *received;
    size_t item_size;
    const void *outgoing;
    void *incoming;
} Exchange;

typedef enum { LARGEST, SUM } Reduction;

/* What one rank has done since it started. */
typedef struct {
    double collectives, exchanges, messages, bytes;
} Traffic;

struct Team {
    int rank, size;
    int local_rank;           /* among the ranks of this machine */
    bool takes_device_memory; /* for the items of an exchange */
    Traffic *traffic;
    /* Where a failure does not end the process, this is called through team_make_sure_of_all. */
    void (*check_others)(void *context);
    void *check_context;
    /* A team of one has none of these. The first two are called through the functions below. */
    void (*reduce)(const Team *team, Reduction reduction, double *values, int count);
    void *(*concatenate)(const Team *team, const void *items, size_t count, size_t item_size, bool to_all,
                         size_t *total);
    /* Takes a count for each rank, and replaces it by that rank's count for this one. */
    void (*trade_counts)(const Team *team, size_t *counts);
    /* Only ranks that trade items take part in an exchange, one at a time. */
    void (*start_exchange)(const Team *team, const Exchange *exchange);
    void (*finish_exchange)(const Team *team);
    /* Parallel access to a classic netCDF file. */
    void (*write_document)(const Team *team, const Document *document, const char *path, const char *name);
    void (*read_partition)(const Team *team, const char *path, const Variable *variable);
};

const Team *team_of_one(void);

/* Fails if another rank has, and would never come. The functions below do this first, and so must whoever starts an
 * exchange, or a series of them between which nothing can fail. */
void team_make_sure_of_all(const Team *team);

/* Replaces each value by the largest over the ranks. */
void team_maximum(const Team *team, double *values, int count);
bool team_any(const Team *team, bool condition);
/* The values must be whole numbers, so that the order of the sum does not matter. */
void team_sum(const Team *team, double *values, int count);
/* Joins the ranks' items in rank order, on every rank or only the first. The caller releases the result. */
void *team_concatenate(const Team *team, const void *items, size_t count, size_t item_size, bool to_all, size_t *total);

/* Where each rank's items start among all ranks', and then their total. The caller releases them. */
size_t *team_offsets(const Team *team, size_t count);
/* The rank that has an item, by such offsets. */
int team_rank_of(const Team *team, const size_t *offsets, size_t item);
/* The box round those of all ranks. */
Box team_box(const Team *team, Box box);
/* A copy of this rank's equal partition of `total` rows; null if they are. */
void *team_partition_copy(const Team *team, const void *rows, int total, size_t row_bytes);
/* A bit for each that any rank has set, of the lowest 16. */
unsigned team_bits(const Team *team, unsigned bits);

/* A list is divided into equal partitions, in rank order. */
static inline int partition_first(int total, int rank, int ranks)
{
    return (int)((long long)total * rank / ranks);
}

static inline int partition_count(int total, const Team *team)
{
    return partition_first(total, team->rank + 1, team->size) - partition_first(total, team->rank, team->size);
}

static inline int partition_owner(int total, int index, int ranks)
{
    return (int)((((long long)index + 1) * ranks - 1) / total);
}
