/* Half fluxes that lie as any other values do, fetched a block of neighbours at a time. Part of neighbours.h. */
#pragma once

/* So many rows stay in registers while their neighbours' blocks are gone through. */
enum { ROWS_GATHERED = VECTOR_BYTES == 64 ? 26 : 12 };

#define FOR_GATHERED(j, first, most, size) \
    _Pragma("GCC unroll 26") for (int j = 0; j < (most); j++) if ((first) + j < (size))

POINTWISE void store_half_fluxes(Pair half_fluxes, int point, lanes phi, lanes psi)
{
    store(half_fluxes.at[PHI], point, phi);
    store(half_fluxes.at[PSI], point, psi);
}

/* `size` is known at compile time. */
POINTWISE void gather_differences(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    words choice = lane_choice(from.lane);
    Parts parts = equal_parts(size, ROWS_GATHERED / 2);
    FOR_UNROLLED (part, 0, parts.count) {
        int first = part * parts.size;
        lanes phi[ROWS_GATHERED / 2], psi[ROWS_GATHERED / 2];
        FOR_GATHERED (j, first, parts.size, size)
            phi[j] = psi[j] = all(0);
        for (const Gather *gather = from.gathers; gather < from.gathers + from.count; gather++) {
            const uint8_t *matches = from.matches->points[gather->orientation] + first;
            const lanes *phi_rows = rows_from(arrays[PHI], gather->row),
                        *psi_rows = rows_from(arrays[PSI], gather->row);
            uint32_t bits = gather->lanes;
            FOR_GATHERED (j, first, parts.size, size) {
                phi[j] = pick(phi[j], bits, choice, phi_rows[matches[j]]);
                psi[j] = pick(psi[j], bits, choice, psi_rows[matches[j]]);
            }
        }
        FOR_GATHERED (j, first, parts.size, size) {
            store(result.at[PHI], first + j, phi[j] - load(own.at[PHI], first + j));
            store(result.at[PSI], first + j, psi[j] - load(own.at[PSI], first + j));
        }
    }
}
