#include "base/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/fail.h"
#include "base/ledger.h"

enum { BYTES_WORTH_HUGE_PAGES = 8 << 20 };

static double available_bytes(void)
{
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const int resources[] = {RLIMIT_AS, RLIMIT_DATA};
    for (int i = 0; i < LENGTH(resources); i++) {
        struct rlimit limit;
        if (!getrlimit(resources[i], &limit) && limit.rlim_cur != RLIM_INFINITY && (double)limit.rlim_cur < bytes)
            bytes = (double)limit.rlim_cur;
    }
    return bytes;
}

double memory_peak_bytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024.0 * (double)usage.ru_maxrss;
}

void memory_require(double bytes, const char *purpose)
{
    if (bytes > available_bytes())
        fail("out of memory: %s needs about %.0f MB and this process may have %.0f MB", purpose, bytes / 1e6,
             available_bytes() / 1e6);
}

void memory_exhausted(double bytes)
{
    fail("out of memory: the run needs at least %.0f MB (%.0f MB more than it holds)",
         (bytes + memory_peak_bytes()) / 1e6, bytes / 1e6);
}

/* Huge pages spare a large array most of its faults. The advice covers every page of the block, since the kernel moves
 * a mapping for realloc only while it is in one piece. */
static void *with_advice(void *block, size_t bytes, int advice)
{
    if (bytes >= BYTES_WORTH_HUGE_PAGES) {
        size_t before = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        madvise((char *)block - before, before + malloc_usable_size(block), advice);
    }
    return block;
}

void *allocate(size_t count, size_t size)
{
    void *block = calloc(count ? count : 1, size ? size : 1);
    if (!block)
        memory_exhausted((double)count * (double)size);
    ledger_note(block, free);
    return with_advice(block, count * size, MADV_HUGEPAGE);
}

void *allocate_sparse(size_t count, size_t size)
{
    return with_advice(allocate(count, size), count * size, MADV_NOHUGEPAGE);
}

void *reallocate(void *block, size_t count, size_t size)
{
    void *moved = count < SIZE_MAX / 2 / size ? ledger_reallocate(block, count * size + 1) : NULL;
    if (!moved)
        memory_exhausted((double)count * (double)size);
    return with_advice(moved, count * size, MADV_HUGEPAGE);
}

void release(void *block)
{
    ledger_strike(block);
    free(block);
}

void release_each(void *const *blocks, size_t count)
{
    for (size_t k = 0; k < count; k++)
        release(blocks[k]);
}
