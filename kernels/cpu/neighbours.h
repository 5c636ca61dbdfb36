/* How a block on a CPU fetches its neighbours' values on a face. */
#pragma once
#include "cpu/workers.h"

/* Hides how an address was made, or gcc would form it anew for each row. */
POINTWISE const lanes *rows_from(const void *array, uint32_t row)
{
    const lanes *rows = (const lanes *)array + row;
    __asm__("" : "+r"(rows));
    return rows;
}

/* Fills in the lanes that have such a neighbour. */
POINTWISE void take_from_neighbours(Neighbours from, int size, const void *array, real *restrict values)
{
    words choice = lane_choice(from.lane);
    for (const Gather *gather = from.gathers; gather < from.gathers + from.count; gather++) {
        const uint8_t *matches = from.matches->points[gather->orientation];
        const lanes *rows = rows_from(array, gather->row);
        uint32_t bits = gather->lanes;
        FOR_UNROLLED (j, 0, size)
            store(values, j, pick(load(values, j), bits, choice, rows[matches[j]]));
    }
}

#if ZIPS_HALF_FLUXES
#include "cpu/zipped_half_fluxes.h"
#else
#include "cpu/plain_half_fluxes.h"
#endif

/* The neighbours' half fluxes, or zero where there are none, less the block's own. */
POINTWISE void subtract_from_neighbours(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    int largest = table_largest_face((CellTable){BASE, EXTRUSIONS, ORDER});
    bool has_two_sizes = BASE == PYRAMID_BASE || (BASE == 2 && EXTRUSIONS > 0);
    if (has_two_sizes && size < largest)
        gather_differences(from, SIMPLEX_POINTS(2, ORDER), arrays, own, result);
    else
        gather_differences(from, largest, arrays, own, result);
}
