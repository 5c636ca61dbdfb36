/* Sums on phi and psi together, which share every load of the velocity and the operators. */
#pragma once
#include "jobs/block.h"

#define FOR_FIELDS(field) FOR_UNROLLED (field, PHI, PSI + 1)

POINTWISE Pair pair_of(const Block *b, int array)
{
    Pair pair = {{field_of(b, array), field_of(b, array + 1)}};
    return pair;
}

POINTWISE Pair face_pair_of(const Block *b, void *const *arrays)
{
    Pair pair = {{face_rows_of(b, arrays[PHI]), face_rows_of(b, arrays[PSI])}};
    return pair;
}

POINTWISE Pair take_pair(real **room, int rows)
{
    Pair pair = {{take_rows(room, rows), take_rows(room, rows)}};
    return pair;
}

typedef struct {
    lanes at[2][MOST_SUMS];
} PairSums;

POINTWISE void add_column(PairSums *sums, Parts parts, const real *column, int stride, lanes phi, lanes psi)
{
    phi = in_register(phi);
    psi = in_register(psi);
    FOR_PART (r, parts) {
        sums->at[PHI][r] = multiply_add(column[r * stride], phi, sums->at[PHI][r]);
        sums->at[PSI][r] = multiply_add(column[r * stride], psi, sums->at[PSI][r]);
    }
}

POINTWISE void clear_sums(PairSums *sums, Parts parts)
{
    FOR_PART (r, parts)
        FOR_FIELDS (field)
            sums->at[field][r] = all(0);
}

POINTWISE Pair pair_from_row(Pair pair, int row)
{
    Pair rest = {{FROM_ROW(pair.at[PHI], row), FROM_ROW(pair.at[PSI], row)}};
    return rest;
}

/* For both fields. A sum's first term needs no addition. */
POINTWISE void add_products(int term, lanes *sums, real entry, const lanes *values)
{
    lanes shared = in_register(all(entry));
    FOR_FIELDS (field)
        sums[field] = term ? multiply_add_lanes(shared, values[field], sums[field]) : shared * values[field];
}

POINTWISE void fold(lanes one, lanes other, lanes *even, lanes *odd)
{
    other = in_register(other);
    *even = one + other;
    *odd = one - other;
}

enum { MOST_EVEN_PARTS = (MOST_ORDER + 2) / 2 };

#define FOR_PARTS_BELOW(i, count)        \
    FOR_UNROLLED (i, 0, MOST_EVEN_PARTS) \
        if ((i) < (count))

POINTWISE const real *folded_operators(const Cells *c, int factor)
{
    return read_afresh(matrix_of(operators_of(c), factor, FOLDED, 0));
}
