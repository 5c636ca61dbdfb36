/* Waiting threads spin, so runs that fraction cores, as under `make -j`, slow each other down many times over.
 * Unless OMP_NUM_THREADS is set, a run that finds its cores taken halves its threads, and now and then tries again. */
#pragma once

typedef struct {
    int most; /* zero if the count is not ours to change */
    double wall, cpu, retry_at, patience;
    long preemptions;
} ThreadWatch;

ThreadWatch threads_watch(void);
/* Call often, outside parallel regions. */
void threads_adapt(ThreadWatch *watch);
