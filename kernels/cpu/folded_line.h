/* One field along one line of a quad or hex, held in registers, and the line's operators on its even and odd parts. */
#pragma once
#include "jobs/pairs.h"

enum { LINE_POINTS = ORDER + 1, EVENS = (LINE_POINTS + 1) / 2, ODDS = LINE_POINTS / 2 };

typedef struct {
    lanes at[LINE_POINTS];
} Line;

typedef struct {
    lanes even[EVENS], odd[ODDS];
} FoldedLine;

typedef struct {
    lanes at[2]; /* the near end's and the far end's */
} Ends;

#define FOR_LINE_POINTS(k) FOR_UNROLLED (k, 0, LINE_POINTS)

POINTWISE Line load_line(const real *array, int first, int stride)
{
    Line line;
    FOR_LINE_POINTS (k)
        line.at[k] = load(array, first + k * stride);
    return line;
}

POINTWISE void store_line(real *array, int first, int stride, Line line)
{
    FOR_LINE_POINTS (k)
        store(array, first + k * stride, line.at[k]);
}

POINTWISE FoldedLine fold_line(Line line)
{
    FoldedLine parts;
    parts.even[EVENS - 1] = line.at[EVENS - 1];
    FOR_UNROLLED (k, 0, ODDS)
        fold(in_register(line.at[k]), line.at[ORDER - k], &parts.even[k], &parts.odd[k]);
    return parts;
}

POINTWISE lanes weighted_sum(const real *weights, const lanes *values, int count)
{
    lanes sum = in_register(weights[0] * values[0]);
    FOR_UNROLLED (k, 1, count)
        sum = multiply_add(weights[k], values[k], sum);
    return sum;
}

POINTWISE Ends trace_ends(const real *folded, FoldedLine parts)
{
    lanes even = weighted_sum(folded + folded_trace(LINE_POINTS, 0), parts.even, EVENS);
    lanes odd = weighted_sum(folded + folded_trace(LINE_POINTS, EVENS), parts.odd, ODDS);
    return (Ends){{even + odd, even - odd}};
}

/* One part of a weak derivative, from the values' parts of the other parity and that of the ends' outward values. */
POINTWISE lanes derivative_part(const real *folded, real sign, int part, const lanes *values, int count, lanes outward)
{
    lanes sum = folded[folded_lift(LINE_POINTS, part)] * outward;
    FOR_UNROLLED (k, 0, count)
        sum = multiply_add(folded[part * LINE_POINTS + k], -sign * values[k], sum);
    return sum;
}

/* `sign` times the derivative of a field that is corrected to the values `ends`. */
POINTWISE Line weak_derivative(const real *folded, real sign, FoldedLine values, Ends ends)
{
    lanes near = -sign * ends.at[0], far = sign * ends.at[1], outward_even = near + far, outward_odd = near - far;
    Line line;
    FOR_UNROLLED (r, 0, EVENS)
        line.at[r] = derivative_part(folded, sign, r, values.odd, ODDS, outward_even);
    FOR_UNROLLED (r, 0, ODDS) {
        lanes odd = derivative_part(folded, sign, EVENS + r, values.even, EVENS, outward_odd);
        fold(line.at[r], odd, &line.at[r], &line.at[ORDER - r]);
    }
    return line;
}
