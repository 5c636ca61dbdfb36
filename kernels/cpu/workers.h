/* How a CPU runs a job: one thread takes a whole block, with kind and order known at compile time from -DBASE,
 * -DEXTRUSIONS and -DORDER. */
#pragma once
#include "backend.h"
#include "cpu/lanes.h"

enum {
    TABLE_IS_KNOWN = true,
    COPIES_OPERATORS = true,
    /* Enough sums to hide a multiply-add's latency, and few enough for 16 registers. */
    ROWS_AT_ONCE = 10,
    PAIR_ROWS_AT_ONCE = 6,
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

/* So many rows stay in registers while their neighbours' blocks are gone through. */
enum { ROWS_GATHERED = VECTOR_BYTES == 64 ? 26 : 12 };

#define FOR_GATHERED(j, first, most, size) \
    _Pragma("GCC unroll 26") for (int j = 0; j < (most); j++) if ((first) + j < (size))

/* Hides how an address was made, or gcc would form it anew for each row. */
POINTWISE const lanes *rows_from(const void *array, uint32_t row)
{
    const lanes *rows = (const lanes *)array + row;
    __asm__("" : "+r"(rows));
    return rows;
}

/* Equal pieces, of at most `most`. */
POINTWISE int piece_size(int size, int most)
{
    int pieces = (size + most - 1) / most;
    return (size + pieces - 1) / pieces;
}

/* Fills in the lanes that have such a neighbour. */
POINTWISE void take_from_neighbours(Neighbours from, int size, const void *array, real *restrict values)
{
    words choice = lane_choice(from.lane);
    for (const Source *source = from.sources; source < from.sources + from.count; source++) {
        const uint8_t *matches = from.matches + source->turn * MOST_POINTS_ON_FACE;
        const lanes *rows = rows_from(array, source->row);
        uint32_t bits = source->lanes;
        FOR_UNROLLED (j, 0, size)
            store(values, j, pick(load(values, j), bits, choice, rows[matches[j]]));
    }
}

/* `size` is known at compile time. */
POINTWISE void gather_differences(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    words choice = lane_choice(from.lane);
    int piece = piece_size(size, ROWS_GATHERED / 2);
    FOR_UNROLLED (k, 0, (size + piece - 1) / piece) {
        int first = k * piece;
        lanes phi[ROWS_GATHERED / 2], psi[ROWS_GATHERED / 2];
        FOR_GATHERED (j, first, piece, size)
            phi[j] = psi[j] = all(0);
        for (const Source *source = from.sources; source < from.sources + from.count; source++) {
            const uint8_t *matches = from.matches + source->turn * MOST_POINTS_ON_FACE + first;
            const lanes *phi_rows = rows_from(arrays[PHI], source->row),
                        *psi_rows = rows_from(arrays[PSI], source->row);
            uint32_t bits = source->lanes;
            FOR_GATHERED (j, first, piece, size) {
                phi[j] = pick(phi[j], bits, choice, phi_rows[matches[j]]);
                psi[j] = pick(psi[j], bits, choice, psi_rows[matches[j]]);
            }
        }
        FOR_GATHERED (j, first, piece, size) {
            store(result.at[PHI], first + j, phi[j] - load(own.at[PHI], first + j));
            store(result.at[PSI], first + j, psi[j] - load(own.at[PSI], first + j));
        }
    }
}

/* For two arrays, the neighbours' values, or zero where there are none, less the block's own. */
POINTWISE void subtract_from_neighbours(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    int largest = table_largest_face((CellTable){BASE, EXTRUSIONS, ORDER});
    bool has_two_sizes = BASE == PYRAMID_BASE || (BASE == 2 && EXTRUSIONS);
    if (has_two_sizes && size < largest)
        gather_differences(from, SIMPLEX_POINTS(2, ORDER), arrays, own, result);
    else
        gather_differences(from, largest, arrays, own, result);
}
