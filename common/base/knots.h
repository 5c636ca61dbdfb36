/* Interpolation along one axis. */
#pragma once

/* The last of `count` ascending knots that is not above x, or 0. */
static inline int knot_before(const double *knots, int count, double x)
{
    int low = 0, high = count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(knots[middle] <= x ? &low : &high) = middle;
    }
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
