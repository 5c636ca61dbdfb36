/* On a GPU `lanes` is one value: a thread has one lane of a block, and a warp has a whole row. */
#pragma once
#include <math.h>
#include <stdint.h>

#include "precision.h"

#define POINTWISE static __device__ __forceinline__
#ifdef __CUDACC__
#define FOR_UNROLLED(i, first, end) _Pragma("unroll") for (int i = (first); i < (end); i++)
#else
#define FOR_UNROLLED(i, first, end) for (int i = (first); i < (end); i++)
#endif

constexpr int LANES = 32;
typedef real lanes;

POINTWISE int lane()
{
    return (int)(threadIdx.x % LANES);
}

POINTWISE real *own_lane(void *array)
{
    return array ? (real *)array + lane() : nullptr;
}

// NOLINTBEGIN(clang-analyzer-core.NullDereference): a job uses only the arrays that the solver has reserved for it
POINTWISE lanes load(const real *array, int row)
{
    return array[(size_t)row * LANES];
}

POINTWISE void store(real *array, int row, lanes value)
{
    array[(size_t)row * LANES] = value;
}
// NOLINTEND(clang-analyzer-core.NullDereference)

POINTWISE bool has_lane(uint32_t bits)
{
    return bits >> lane() & 1;
}

POINTWISE lanes on_lanes(uint32_t bits, lanes a, lanes b)
{
    return has_lane(bits) ? a : b;
}

POINTWISE lanes where_positive(lanes test, lanes a, lanes b)
{
    return test > 0 ? a : b;
}

POINTWISE lanes maximum(lanes a, lanes b)
{
    return a > b ? a : b;
}

POINTWISE lanes minimum(lanes a, lanes b)
{
    return a < b ? a : b;
}

#define all(value) ((real)(value))
#define magnitude(x) fabs(x)
#define logarithm(x) log(x)
#define sine(x) sin(x)
#define hyperbolic_tangent(x) tanh(x)
#define inverse_root(x) (1 / sqrt(x))
