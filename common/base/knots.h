/* Interpolation along one axis. */
#pragma once

/* The last of `count` ascending knots that is not above x, or 0. */
static inline int knot_before(const double *knots, int count, double x)
{
    int low = 0;
    for (; count > 1; count -= count / 2)
        low += knots[low + count / 2] <= x ? count / 2 : 0;
    return low;
}

static inline void lagrange_weights(const double *knots, int count, double x, double *weights)
{
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
        double above = 1, below = 1;
#pragma GCC unroll 4
        for (int k = 0; k < count; k++)
            if (k != i)
                above *= x - knots[k], below *= knots[i] - knots[k];
        weights[i] = above / below;
    }
}
