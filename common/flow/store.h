/* A flow store: the doubles of a prepared series in a file of their own. Only what is in use takes memory, and all of
 * it is checked as it is read, since the file may be overwritten during a run. */
#pragma once
#include <stddef.h>

#include "base/team.h"

typedef struct FlowStore FlowStore;

/* The file has all levels of values, and then all levels of corrections. */
typedef enum { STORED_VALUES, STORED_CORRECTIONS } StoredArray;

typedef struct {
    size_t levels[2], level_sizes[2];
} StoreLayout;

/* Collective. Refuses a file of another size, or with another CRC-32 unless `checksum` is negative. */
FlowStore *store_open(const char *path, StoreLayout layout, double checksum, const Team *team);
/* These two take a null store. The second gives back the memory that reading has taken. */
void store_close(FlowStore *store);
void store_rest(FlowStore *store);
double store_checksum(const FlowStore *store);

/* A whole level, or `count` of its values. Threads may call them. The result lasts until the store rests. */
const double *store_level(FlowStore *store, StoredArray array, long level);
const double *store_part(FlowStore *store, StoredArray array, long level, size_t first, size_t count);
