/* On a GPU `lanes` is one value, of one cell. A row is one sector of memory, and a warp takes several rows in turn. */
#pragma once
#include <cuda_runtime.h>
#include <math.h>
#include <stdint.h>

#include "precision.h"

/* With __restrict__, nvcc would read through the non-coherent cache, which need not see what the kernel has written. */
#define restrict

#define POINTWISE static __device__ __forceinline__
#ifdef __CUDACC__
#define FOR_UNROLLED(i, first, end) _Pragma("unroll") for (int i = (first); i < (end); i++)
#define watch(address, writes) /* the tests' shim counts traffic */
#else
#define FOR_UNROLLED(i, first, end) for (int i = (first); i < (end); i++)
#endif

constexpr int LANES = 32 / sizeof(real);
typedef real lanes;

POINTWISE int lane()
{
    return (int)(threadIdx.x % LANES);
}

POINTWISE real *own_lane(void *array)
{
    return (real *)array + lane();
}

// NOLINTBEGIN(clang-analyzer-core.NullDereference): a job uses only the arrays that the solver has reserved for it
POINTWISE lanes load(const real *array, int row)
{
    watch(array + row * LANES, false);
    return array[row * LANES];
}

POINTWISE void store(real *array, int row, lanes value)
{
    watch(array + row * LANES, true);
    array[row * LANES] = value;
}
// NOLINTEND(clang-analyzer-core.NullDereference)

POINTWISE void expect_rows(const real *, int)
{
}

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

#define multiply_add(a, b, c) fma((real)(a), b, c)
#define multiply_add_lanes multiply_add
#define in_register(value) (value)
#define read_afresh(matrix) (matrix)
#define all(value) ((real)(value))
#define magnitude(x) fabs(x)
#define logarithm(x) log(x)
#define sine(x) sin(x)
#define hyperbolic_tangent(x) tanh(x)
#define inverse_root(x) rsqrt(x)
