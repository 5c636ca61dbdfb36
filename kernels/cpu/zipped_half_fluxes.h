/* Zipped half fluxes (see face_links.h) under AVX2: each lane loads its own neighbour's, so the work is the same
 * however the neighbours are scattered, and no value crosses a vector's halves. Part of neighbours.h. */
#pragma once
#include <string.h>

enum { PAIRS_IN_A_ROW = LANES / 2, PAIRS_IN_A_HALF = PAIRS_IN_A_ROW / 2 };

POINTWISE void store_half_fluxes(Pair half_fluxes, int point, lanes phi, lanes psi)
{
    store(half_fluxes.at[PHI], point, INTRINSIC(unpacklo)(phi, psi));
    store(half_fluxes.at[PSI], point, INTRINSIC(unpackhi)(phi, psi));
}

#ifdef SINGLE
POINTWISE void store_unzipped(Pair fields, int point, lanes first, lanes second)
{
    store(fields.at[PHI], point, _mm256_shuffle_ps(first, second, _MM_SHUFFLE(2, 0, 2, 0)));
    store(fields.at[PSI], point, _mm256_shuffle_ps(first, second, _MM_SHUFFLE(3, 1, 3, 1)));
}

POINTWISE lanes load_pairs(const char *const *pairs)
{
    __m128 halves[2];
    FOR_UNROLLED (k, 0, 2)
        halves[k] = _mm_loadh_pi((__m128)_mm_loadu_si64(pairs[2 * k]), (const __m64 *)pairs[2 * k + 1]);
    return _mm256_set_m128(halves[1], halves[0]);
}
#else
POINTWISE void store_unzipped(Pair fields, int point, lanes first, lanes second)
{
    store_half_fluxes(fields, point, first, second); /* with two lanes to a half, zipping is its own inverse */
}

POINTWISE lanes load_pairs(const char *const *pairs)
{
    return _mm256_set_m128d(_mm_load_pd((const double *)pairs[1]), _mm_load_pd((const double *)pairs[0]));
}
#endif

/* The neighbours of the lanes whose half fluxes lie in one of the two arrays. */
typedef struct {
    const char *faces[PAIRS_IN_A_ROW];
    const uint16_t *matches[PAIRS_IN_A_ROW];
} RowOfNeighbours;

POINTWISE RowOfNeighbours row_of_neighbours(Neighbours from, const real *half_fluxes, int array)
{
    RowOfNeighbours row;
    FOR_UNROLLED (k, 0, PAIRS_IN_A_ROW) {
        int lane = (2 * (k / PAIRS_IN_A_HALF) + array) * PAIRS_IN_A_HALF + k % PAIRS_IN_A_HALF;
        row.faces[k] = (const char *)(half_fluxes + from.zip_links->first[lane]);
        row.matches[k] = from.matches->bytes[from.zip_links->orientation[lane]];
    }
    return row;
}

POINTWISE lanes neighbours_at(const RowOfNeighbours *row, int point, bool is_reoriented)
{
    const char *pairs[PAIRS_IN_A_ROW];
    FOR_UNROLLED (k, 0, PAIRS_IN_A_ROW)
        pairs[k] = row->faces[k] + (is_reoriented ? row->matches[k][point] : point * VECTOR_BYTES);
    return load_pairs(pairs);
}

/* Both arrays' addresses together would not fit the registers, so the first's differences wait in the result. */
POINTWISE void gather_zipped(Neighbours from, int size, const real *half_fluxes, Pair own, Pair result,
                             bool is_reoriented)
{
    RowOfNeighbours first = row_of_neighbours(from, half_fluxes, PHI);
    bool waits = is_reoriented && PAIRS_IN_A_ROW > 2;
    FOR_LIGHT_WORK (j, waits ? size : 0)
        store(result.at[PHI], j, neighbours_at(&first, j, is_reoriented) - load(own.at[PHI], j));
    RowOfNeighbours second = row_of_neighbours(from, half_fluxes, PSI);
    FOR_LIGHT_WORK (j, size)
        store_unzipped(result, j,
                       waits ? load(result.at[PHI], j) : neighbours_at(&first, j, is_reoriented) - load(own.at[PHI], j),
                       neighbours_at(&second, j, is_reoriented) - load(own.at[PSI], j));
}

/* `size` is known at compile time. Simplices nearly always have a reoriented neighbour, so they do not ask. */
POINTWISE void gather_differences(Neighbours from, int size, void *const *arrays, Pair own, Pair result)
{
    uint64_t orientations;
    memcpy(&orientations, from.zip_links->orientation, sizeof orientations);
    if (BASE == 1 && !orientations)
        gather_zipped(from, size, arrays[PHI], own, result, false);
    else
        gather_zipped(from, size, arrays[PHI], own, result, true);
}
