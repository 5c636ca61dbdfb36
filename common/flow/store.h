/* A flow store: the doubles of a prepared series in a file of their own, mapped so that only the levels in use take
 * memory. */
#pragma once
#include <stddef.h>

typedef struct {
    const double *values; /* null if there is no store */
    size_t count;
} FlowStore;

/* Refuses a file of another size, or with another CRC-32 unless `checksum` is negative. */
FlowStore store_map(const char *path, size_t count, double checksum);
void store_unmap(FlowStore *store);
/* Gives back the memory that reading has taken. */
void store_rest(const FlowStore *store);
double store_checksum(const FlowStore *store);
