#include "base/threads.h"

#include <omp.h>
#include <stdlib.h>
#include <sys/resource.h>

static void take_reading(ThreadWatch *watch)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    watch->wall = omp_get_wtime();
    watch->cpu = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                 1e-6 * (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
    watch->preemptions = usage.ru_nivcsw;
}

ThreadWatch threads_watch(void)
{
    ThreadWatch watch = {.most = getenv("OMP_NUM_THREADS") ? 0 : omp_get_max_threads(), .patience = 1};
    take_reading(&watch);
    return watch;
}

void threads_adapt(ThreadWatch *watch)
{
    if (watch->most < 2 || omp_get_wtime() < watch->wall + 0.1)
        return;
    ThreadWatch before = *watch;
    take_reading(watch);
    int threads = omp_get_max_threads();
    double wall = watch->wall - before.wall, fraction = (watch->cpu - before.cpu) / (wall * threads);
    if (threads > 1 && fraction < 0.8 && (double)(watch->preemptions - before.preemptions) > 40 * wall) {
        omp_set_num_threads(threads / 2);
        watch->retry_at = watch->wall + watch->patience;
        watch->patience *= watch->patience < 30 ? 2 : 1;
    } else if (threads < watch->most && watch->wall > watch->retry_at) {
        omp_set_num_threads(watch->most);
    }
}
