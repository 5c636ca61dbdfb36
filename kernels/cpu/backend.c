/* The CPU back end: vector instructions across the cells of a block, and OpenMP threads across blocks. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "cpu/lanes.h"
#include "cpu/tiles.h"

/* Fewer rows than this take less time than waking a thread. */
enum { ROWS_WORTH_THREADS = 400, HUGE_PAGE = 2 << 20 };
/* A band of few tiles stays in the cache as it is. */
enum { TILE_BYTES = 1 << 19, FIELDS_IN_A_PASS = 12, FEWEST_TILES = 16 };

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

/* The lanes whose origins lie in the block that begins at slot `start`. */
static uint32_t lanes_from(const int32_t *origins, int32_t start)
{
    uint32_t bits = 0;
    FOR_UNROLLED (i, 0, LANES)
        bits |= (uint32_t)((origins[i] & -LANES) == start) << i;
    return bits;
}

static void repack_block(lanes *restrict to, const lanes *restrict from, const int32_t *origins, int block, int rows)
{
    to += (size_t)block * (size_t)rows;
    origins += (size_t)block * LANES;
    uint8_t lane[MOST_LANES] = {0};
    uint32_t left = 0;
    for (int i = 0; i < LANES; i++) {
        lane[i] = (uint8_t)(origins[i] & (LANES - 1));
        left |= (uint32_t)(origins[i] >= 0) << i;
    }
    words choice = lane_choice(lane);
    if (!left)
        memset(to, 0, (size_t)rows * sizeof *to);
    /* Cells keep their order, so nearly all blocks draw on two others at most. */
    for (bool adds = false; left; adds = true) {
        const lanes *blocks[2];
        uint32_t bits[2];
        for (int k = 0; k < 2; k++) {
            int32_t start = origins[left ? __builtin_ctz(left) : __builtin_ctz(bits[0])] & -LANES;
            blocks[k] = from + (size_t)(start / LANES) * (size_t)rows;
            left &= ~(bits[k] = left & lanes_from(origins, start));
        }
        for (int row = 0; row < rows; row++)
            to[row] =
                pick(pick(adds ? to[row] : all(0), bits[0], choice, blocks[0][row]), bits[1], choice, blocks[1][row]);
    }
}

/* Even a team of one costs a system call. */
static bool is_worth_threads(long rows)
{
    return omp_get_max_threads() > 1 && rows >= ROWS_WORTH_THREADS;
}

static void repack(void *to, const void *from, const int32_t *origins, int blocks, int rows)
{
    if (!is_worth_threads((long)blocks * rows / 4)) {
        for (int block = 0; block < blocks; block++)
            repack_block(to, from, origins, block, rows);
        return;
    }
#pragma omp parallel for schedule(static)
    for (int block = 0; block < blocks; block++)
        repack_block(to, from, origins, block, rows);
}

/* Subnormal numbers, which the tails of the profile would reach, are a hundred times slower on x86. Returns whether
 * they were flushed before. */
static bool flush_subnormals(bool flush)
{
#ifdef __SSE2__
    enum { FLUSH_BITS = 0x8040 };
    unsigned mode = _mm_getcsr();
    _mm_setcsr(flush ? mode | FLUSH_BITS : mode & ~(unsigned)FLUSH_BITS);
    return mode & FLUSH_BITS;
#else
    return flush;
#endif
}

static StageJobs *stage_jobs(CellTable table)
{
    static StageJobs *const stages[PYRAMID_BASE + 1][3][MOST_ORDER] = {
        [1][1] = {STAGES_OF_KIND(1, 1)}, [1][2] = {STAGES_OF_KIND(1, 2)}, [2][0] = {STAGES_OF_KIND(2, 0)},
        [2][1] = {STAGES_OF_KIND(2, 1)}, [3][0] = {STAGES_OF_KIND(3, 0)}, [4][0] = {STAGES_OF_KIND(4, 0)},
    };
    return stages[table.base][table.extrusions][table.order - 1];
}

static bool has_kernels(CellTable table)
{
    return stage_jobs(table);
}

static BlockJob *block_job(const Group *group, const Task *task)
{
    return stage_jobs(group->layout.table)(task);
}

/* Where a thread's part of `count` blocks starts. */
static int partition_start(int count, int thread)
{
    return (int)((long)count * thread / omp_get_num_threads());
}

static void run_blocks(const Group *group, const Task *task, int first, int end)
{
    BlockJob *job = block_job(group, task);
    bool before = flush_subnormals(true);
    for (int i = first; i < end; i++) {
        int block = group->order[pass_direction(task) < 0 ? first + end - 1 - i : i];
        if (!task->pass || group->passes_done[block] < task->pass)
            job(group, task, block);
    }
    flush_subnormals(before);
}

static void run(const Group *group, const Task *task, int first, int count)
{
    if (!is_worth_threads((long)count * table_points(group->layout.table))) {
        run_blocks(group, task, first, first + count);
        return;
    }
#pragma omp parallel
    run_blocks(group, task, first + partition_start(count, omp_get_thread_num()),
               first + partition_start(count, omp_get_thread_num() + 1));
}

static void run_ahead(const Group *group, const Task *tasks, int count)
{
    int tile = 1 + TILE_BYTES / (FIELDS_IN_A_PASS * table_points(group->layout.table) * VECTOR_BYTES);
    bool is_large = group->blocks >= FEWEST_TILES * tile;
    OpenBlock *open = is_large ? malloc((size_t)group->blocks * sizeof *open) : NULL;
    if (!open) {
        memset(group->passes_done, 0, (size_t)group->blocks);
        return;
    }
    BlockJob *jobs[MOST_PASSES];
    for (int pass = 0; pass < count; pass++)
        jobs[pass] = block_job(group, &tasks[pass]);
#pragma omp parallel
    {
        int first = partition_start(group->blocks, omp_get_thread_num());
        int end = partition_start(group->blocks, omp_get_thread_num() + 1);
        bool before = flush_subnormals(true);
        run_in_tiles(&(Tiling){group, tasks, jobs, count, first, end, tile}, open + first);
        flush_subnormals(before);
    }
    free(open);
}

static void *allocate_message(size_t bytes, bool may_be_on_device)
{
    (void)may_be_on_device;
    return malloc(bytes + 1);
}

static void release_message(void *message, bool may_be_on_device)
{
    (void)may_be_on_device;
    free(message);
}

static void pack(const Parcel *parcel)
{
    real *next = parcel->message;
    for (size_t k = 0; k < parcel->count; k++)
        for (int row = 0; row < parcel->rows; row++)
            *next++ = ((const real *)parcel->array)[parcel->first[k] + (int64_t)row * LANES];
}

static void unpack(const Parcel *parcel)
{
    const real *next = parcel->message;
    for (size_t k = 0; k < parcel->count; k++)
        for (int row = 0; row < parcel->rows; row++)
            ((real *)parcel->array)[parcel->first[k] + (int64_t)row * LANES] = *next++;
}

const Backend *WITH_PRECISION(cpu_backend)(void)
{
    static const Backend backend = {.name = "cpu",
                                    .lanes = LANES,
                                    .real_size = sizeof(real),
                                    .zips_half_fluxes = ZIPS_HALF_FLUXES,
                                    .has_kernels = has_kernels,
                                    .allocate = allocate_rows,
                                    .release = free,
                                    .repack = repack,
                                    .run = run,
                                    .run_ahead = run_ahead,
                                    .allocate_message = allocate_message,
                                    .release_message = release_message,
                                    .pack = pack,
                                    .unpack = unpack};
    return &backend;
}
