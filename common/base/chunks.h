/* Loops that threads share, and the account of how much of a run they are. */
#pragma once
#include <stddef.h>

enum { MOST_CHUNKS = 128 };

typedef struct {
    int index;
    size_t first, end;
} Chunk;

typedef void ChunkWork(void *context, Chunk chunk);

/* Cuts `count` items into chunks of at least `least`, in the same way for any number of threads, and does the work on
 * each. Returns the number of chunks, which is at least 1. */
int for_chunks(size_t count, size_t least, ChunkWork *work, void *context);
Chunk chunk_of(size_t count, int chunks, int index);

/* The wall time so far in work that threads can share or a device can take. The second function adds the time since
 * omp_get_wtime() gave `start`. */
double parallel_seconds(void);
void count_as_parallel(double start);
