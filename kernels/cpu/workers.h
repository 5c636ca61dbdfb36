/* How a CPU runs a job: one thread takes a whole block, with kind and order known at compile time from -DBASE,
 * -DEXTRUSIONS and -DORDER. */
#pragma once
#include "backend.h"
#include "cpu/lanes.h"

enum {
    TABLE_IS_KNOWN = true,
    FOLDS_BASE = ORDER > 1, /* three or four points do not repay it */
    /* Enough sums to hide a multiply-add's latency, and few enough for the 32 or 16 registers. */
    ROWS_AT_ONCE = VECTOR_BYTES == 64 ? 12 : 10,
    PAIR_ROWS_AT_ONCE = VECTOR_BYTES == 64 ? 12 : 6,
    MOST_SUMS = ROWS_AT_ONCE
};

POINTWISE CellTable known_table(CellTable table)
{
    (void)table;
    return (CellTable){BASE, EXTRUSIONS, ORDER};
}

/* Loops that one worker runs alone: short ones are unrolled. */
#define FOR_FEW(i, first, end) FOR_UNROLLED (i, first, end)
#define FOR_MANY(i, first, end) _Pragma("GCC unroll 1") for (int i = (first), i##_end = (end); i < i##_end; i++)

/* Loops that a block's workers share. */
#define FOR_WORK(i, count) for (int i = 0; i < (count); i++)
#define FOR_LIGHT_WORK(i, count) _Pragma("GCC unroll 5") for (int i = 0, i##_end = (count); i < i##_end; i++)
#define FOR_LINES(outer_index, inner_index, part, f, parts)           \
    for (int outer_index = 0; outer_index < (f).outer; outer_index++) \
    _Pragma("GCC unroll 2") for (int inner_index = 0; inner_index < (f).inner; inner_index++) FOR_MANY (part, 0, parts)
#define FOR_ONE_WORKER()

/* Small cells gain from having these inlined; in large ones the sums then lose their registers. */
#if (BASE == 1 && EXTRUSIONS == 1 && ORDER <= 4) || (BASE == 2 && EXTRUSIONS == 0 && ORDER <= 3)
#define OPERATOR ALWAYS_INLINE
#define FOR_FACES(face, table) FOR_UNROLLED (face, 0, table_faces(table))
#else
#define OPERATOR static __attribute__((noinline))
#define FOR_FACES(face, table) FOR_MANY (face, 0, table_faces(table))
#endif
