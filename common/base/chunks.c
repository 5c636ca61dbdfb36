#include "base/chunks.h"

#include <omp.h>

static _Thread_local double seconds;

Chunk chunk_of(size_t count, int chunks, int index)
{
    return (Chunk){index, count * (size_t)index / (size_t)chunks, count * (size_t)(index + 1) / (size_t)chunks};
}

int for_chunks(size_t count, size_t least, ChunkWork *work, void *context)
{
    if (count < 2 * least) {
        work(context, chunk_of(count, 1, 0));
        return 1;
    }
    int chunks = count / least < MOST_CHUNKS ? (int)(count / least) : MOST_CHUNKS;
    double start = omp_get_wtime();
    if (omp_get_max_threads() > 1) {
#pragma omp parallel for schedule(guided)
        for (int index = 0; index < chunks; index++)
            work(context, chunk_of(count, chunks, index));
    } else { /* even a team of one costs a system call */
        for (int index = 0; index < chunks; index++)
            work(context, chunk_of(count, chunks, index));
    }
    count_as_parallel(start);
    return chunks;
}

double parallel_seconds(void)
{
    return seconds;
}

void count_as_parallel(double start)
{
    seconds += omp_get_wtime() - start;
}
