/* The CPU back end: vector instructions across the cells of a block, and OpenMP threads across blocks. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "cpu/lanes.h"
#include "cpu/stage.h"

/* Fewer rows than this take less time than waking a thread. */
enum { ROWS_WORTH_THREADS = 400, HUGE_PAGE = 2 << 20 };

static void *allocate_rows(size_t bytes)
{
    void *memory = NULL;
    bool large = bytes >= HUGE_PAGE;
    if (posix_memalign(&memory, large ? HUGE_PAGE : VECTOR_BYTES, bytes + 1))
        return NULL;
#ifdef MADV_HUGEPAGE
    if (large)
        madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
    return memory;
}

static void copy_bytes(void *to, const void *from, size_t bytes)
{
    memcpy(to, from, bytes);
}

static void put_items(void *array, const int64_t *first, size_t count, int rows, const double *values)
{
    for (size_t k = 0; k < count; k++)
        for (int row = 0; row < rows; row++)
            ((real *)array)[first[k] + (int64_t)row * LANES] = (real)*values++;
}

static void get_items(const void *array, const int64_t *first, size_t count, int rows, double *values)
{
    for (size_t k = 0; k < count; k++)
        for (int row = 0; row < rows; row++)
            *values++ = ((const real *)array)[first[k] + (int64_t)row * LANES];
}

static void repack_block(lanes *restrict to, const lanes *restrict from, const int32_t *origins, int rows)
{
    uint8_t lane[MOST_LANES] = {0};
    struct {
        const lanes *rows;
        uint32_t bits;
    } sources[LANES];
    int count = 0;
    for (int i = 0; i < LANES; i++) {
        if (origins[i] < 0)
            continue;
        const lanes *block = from + (size_t)(origins[i] / LANES) * (size_t)rows;
        if (!count || sources[count - 1].rows != block)
            sources[count].rows = block, sources[count++].bits = 0;
        sources[count - 1].bits |= 1U << i;
        lane[i] = (uint8_t)(origins[i] % LANES);
    }
    words choice = lane_choice(lane);
    for (int row = 0; row < rows; row++) {
        lanes value = all(0);
        for (int k = 0; k < count; k++)
            value = pick(value, sources[k].bits, choice, sources[k].rows[row]);
        to[row] = value;
    }
}

static void repack(void *to, const void *from, const int32_t *origins, int blocks, int rows)
{
#pragma omp parallel for schedule(static) if ((long)blocks * rows > 4L * ROWS_WORTH_THREADS)
    for (int block = 0; block < blocks; block++)
        repack_block((lanes *)to + (size_t)block * (size_t)rows, from, origins + (size_t)block * LANES, rows);
}

/* Subnormal numbers, which the tails of the profile would reach, are a hundred times slower on x86. */
static void run_blocks(BlockJob *job, const Group *group, const Task *task, int first, int end)
{
#ifdef __SSE2__
    enum { FLUSH_SUBNORMALS = 0x8040 };
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | FLUSH_SUBNORMALS);
#endif
    for (int i = first; i < end; i++)
        job(group, task, group->order[i]);
#ifdef __SSE2__
    _mm_setcsr(mode);
#endif
}

static void run(const Group *group, const Task *task, int first, int count)
{
    static StageJobs *const stages[4][3][MOST_ORDER] = {
        [1][1] = {STAGES_OF_KIND(1, 1)}, [1][2] = {STAGES_OF_KIND(1, 2)}, [2][0] = {STAGES_OF_KIND(2, 0)},
        [2][1] = {STAGES_OF_KIND(2, 1)}, [3][0] = {STAGES_OF_KIND(3, 0)},
    };
    CellTable table = group->layout.table;
    BlockJob *job = stages[table.base][table.extrusions][table.order - 1](task);
    if (omp_get_max_threads() == 1 || (long)count * table_points(table) < ROWS_WORTH_THREADS) {
        run_blocks(job, group, task, first, first + count);
        return;
    }
#pragma omp parallel
    {
        long thread = omp_get_thread_num(), threads = omp_get_num_threads();
        run_blocks(job, group, task, first + (int)(count * thread / threads),
                   first + (int)(count * (thread + 1) / threads));
    }
}

const Backend *WITH_PRECISION(cpu_backend)(void)
{
    static const Backend backend = {"cpu",     LANES,     sizeof(real), false, allocate_rows, free, copy_bytes,
                                    put_items, get_items, repack,       run};
    return &backend;
}
