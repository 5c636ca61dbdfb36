/* Where a cell's operators and weights lie among its constants. */
#pragma once
#include <stdint.h>

#include "cell_table.h"

/* A simplex's operators lie in one array of row-major matrices. With n points, and m on a face: */
typedef enum {
    DERIVATIVE,      /* n x n per axis */
    WEAK_DIVERGENCE, /* n x n per axis: the derivative's adjoint under the mass matrix */
    TRACE,           /* m x n per face: values at its flux points */
    LIFT,            /* n x m per face: divergence of the correction functions that recover nodal DG */
    MODES,           /* n x n: orthonormal modes, those of top degree last */
    FOLDED,          /* some of those, on even and odd parts; see below */
    OPERATOR_END
} Operator;

/* Any base but a line is its own image when x and y are swapped. Its operators of advection take about half the
 * products on the sums and differences of values that are each other's image, their even and odd parts. Those on the
 * mirror have no odd part. FOLDED holds a matrix for each parity, by columns: the fluxes' parts, then the sides'. */
typedef enum { EVEN, ODD } Parity;

enum { MOST_TWINS = 224 };

typedef struct {
    uint16_t one, other; /* rows, in the cell's first layer */
} Twins;

/* Those on the mirror, where the two are the same, come last. */
typedef struct {
    Twins points[MOST_TWINS], fluxes[MOST_TWINS], sides[MOST_TWINS];
    Twins flux_points[MOST_TWINS]; /* where each of the fluxes is taken */
} Mirror;

ALWAYS_INLINE int points_on_mirror(int base, int order)
{
    return base == PYRAMID_BASE ? SIMPLEX_POINTS(2, order) : (order / 2 + 1) * (base == 3 ? order + 1 - order / 2 : 1);
}

ALWAYS_INLINE int parts_of_parity(int values, int on_mirror, Parity parity)
{
    return (parity == EVEN ? values + on_mirror : values - on_mirror) / 2;
}

ALWAYS_INLINE int folded_points(CellTable t, Parity parity)
{
    return parts_of_parity(BASE_POINTS(t.base, t.order), points_on_mirror(t.base, t.order), parity);
}

ALWAYS_INLINE int folded_fluxes(CellTable t, Parity parity)
{
    return BASE_POINTS(t.base, t.order) + (t.base > 2 ? folded_points(t, parity) : 0);
}

ALWAYS_INLINE int folded_sides(CellTable t, Parity parity)
{
    CellTable base = {t.base, 0, t.order};
    int n = t.order + 1, on_mirror = t.base == 2 ? n % 2 : t.base == 3 ? 2 * points_on_mirror(2, t.order) : n;
    return parts_of_parity(table_face_points(base), on_mirror, parity);
}

ALWAYS_INLINE int folded_columns(CellTable t, Parity parity)
{
    return folded_fluxes(t, parity) + folded_sides(t, parity);
}

ALWAYS_INLINE int folded_entries(CellTable t, Parity parity)
{
    return folded_points(t, parity) * folded_columns(t, parity);
}

ALWAYS_INLINE int operator_offset(int base, int order, Operator which, int index)
{
    int dimension = BASE_DIMENSION(base), n = BASE_POINTS(base, order);
    int square = n * n, oblong = n * BASE_LARGEST_FACE(base, order);
    if (which <= WEAK_DIVERGENCE)
        return ((int)which * dimension + index) * square;
    if (which <= LIFT)
        return 2 * dimension * square + (((int)which - TRACE) * (base + 1) + index) * oblong;
    int modes = 2 * dimension * square + 2 * (base + 1) * oblong;
    if (which != OPERATOR_END)
        return which == MODES ? modes : modes + square;
    CellTable t = {base, 0, order};
    return modes + square + (base == 1 ? square + 2 * n : folded_entries(t, EVEN) + folded_entries(t, ODD));
}

/* A line is symmetric, so its operators take half the products on the even and odd parts of its values. Of n parts the
 * even ones come first. FOLDED holds the weak divergence, which swaps the two kinds, and then the lift and the trace of
 * the two ends together. */
ALWAYS_INLINE int even_parts(int n)
{
    return (n + 1) / 2;
}

ALWAYS_INLINE int folded_lift(int n, int part)
{
    return n * n + part;
}

ALWAYS_INLINE int folded_trace(int n, int part)
{
    return n * n + n + part;
}

/* A cell's constants are its simplex's operators, the line's, the points' weights and the face points' weights. */
ALWAYS_INLINE int table_operator(CellTable t, int factor, Operator which, int index)
{
    int before = factor ? operator_offset(t.base, t.order, OPERATOR_END, 0) : 0;
    return before + operator_offset(factor ? 1 : t.base, t.order, which, index);
}

/* They sum to 1. */
ALWAYS_INLINE int table_weights(CellTable t)
{
    return table_operator(t, 1, OPERATOR_END, 0);
}

/* Each face's sum to its reference measure over the cell's. */
ALWAYS_INLINE int table_face_weights(CellTable t)
{
    return table_weights(t) + table_points(t);
}

ALWAYS_INLINE int table_constants(CellTable t)
{
    return table_face_weights(t) + table_face_points(t);
}
