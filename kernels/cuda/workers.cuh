/* How a GPU runs a job: a CUDA block takes one block of cells, with a thread for each lane of each of its workers.
 * With -DBASE, -DEXTRUSIONS and -DORDER the table is known at compile time; without, the code serves any. */
#pragma once
#include "cuda/lanes.cuh"
#include "cuda/stage.cuh"

constexpr int ROWS_AT_ONCE = 4, PAIR_ROWS_AT_ONCE = 3, MOST_SUMS = MOST_ORDER + 1;
/* With so few rows to a worker, looking up twins would cost more than folding saves. */
constexpr bool FOLDS_BASE = false;

#ifdef BASE
constexpr bool TABLE_IS_KNOWN = true;
constexpr int MOST_THREADS = workers_for(BASE, EXTRUSIONS, ORDER) * LANES;
#define WORKERS (MOST_THREADS / LANES)
#define FOR_FEW FOR_UNROLLED

POINTWISE CellTable known_table(CellTable)
{
    return CellTable{BASE, EXTRUSIONS, ORDER};
}
#else
constexpr bool TABLE_IS_KNOWN = false;
constexpr int MOST_THREADS = MOST_WORKERS * LANES;
#define WORKERS ((int)blockDim.x / LANES)
#ifdef __CUDACC__
#define FOR_FEW(i, first, end) _Pragma("unroll 1") for (int i = (first); i < (end); i++)
#else
#define FOR_FEW FOR_UNROLLED
#endif

POINTWISE CellTable known_table(CellTable table)
{
    return table;
}
#endif

#define OPERATOR POINTWISE
#define FOR_MANY FOR_FEW
#define FOR_FACES(face, table) FOR_FEW (face, 0, table_faces(table))

/* Runs the statement after it once, with a constant declared. */
#define WITH(name, value) if (const int name = (value); (void)name, true)

#define FOR_WORK(i, count)                                               \
    for (bool i##_due = true; i##_due; __syncthreads(), i##_due = false) \
        FOR_FEW (i##_round, 0, ((count) + WORKERS - 1) / WORKERS)        \
            if (const int i = i##_round * WORKERS + (int)(threadIdx.x / LANES); i < (count))
#define FOR_LIGHT_WORK FOR_WORK
#define FOR_ONE_WORKER() FOR_WORK (one, 1)
#define FOR_LINES(outer_index, inner_index, part, f, parts) \
    FOR_WORK (item, (f).outer * (f).inner * (parts))        \
        WITH(inner_index, item % (f).inner)                 \
    WITH(part, item / (f).inner % (parts)) WITH(outer_index, item / ((f).inner * (parts)))

/* Where this lane's neighbour has its face, if it has one. */
struct Beyond {
    size_t first;
    const uint8_t *matches;
};

POINTWISE Beyond find_neighbour(Neighbours from)
{
    Beyond beyond = {0, nullptr};
#ifdef __CUDACC__
#pragma unroll 1
#endif
    for (uint32_t k = 0; k < from.count; k++)
        if (has_lane(from.gathers[k].lanes))
            beyond = {(size_t)from.gathers[k].row * LANES + from.lane[lane()],
                      from.matches->points[from.gathers[k].orientation]};
    return beyond;
}

POINTWISE void take_from_neighbours(Neighbours from, int size, const void *array, real *values)
{
    Beyond beyond = find_neighbour(from);
    FOR_WORK (j, size)
        if (beyond.matches)
            store(values, j, load((const real *)array + beyond.first, beyond.matches[j]));
}

POINTWISE void store_half_fluxes(Pair half_fluxes, int point, lanes phi, lanes psi)
{
    store(half_fluxes.at[PHI], point, phi);
    store(half_fluxes.at[PSI], point, psi);
}

POINTWISE void subtract_from_neighbours(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    Beyond beyond = find_neighbour(from);
    FOR_WORK (j, size)
        FOR_UNROLLED (field, PHI, PSI + 1) {
            real theirs = beyond.matches ? load((const real *)arrays[field] + beyond.first, beyond.matches[j]) : 0;
            store(result.at[field], j, theirs - load(own.at[field], j));
        }
}
