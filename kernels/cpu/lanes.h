/* A vector of cells, as wide as the target's vector unit. Every lane takes the same arithmetic, so a result does
 * not depend on how cells are packed. */
#pragma once
#include <math.h>
#include <stdint.h>

#include "cell_table.h"
#include "precision.h"

#if defined(__AVX512F__)
#define VECTOR_BYTES 64
#define INSTRUCTION_SET(name) _mm512_##name
#elif defined(__AVX2__)
#define VECTOR_BYTES 32
#define INSTRUCTION_SET(name) _mm256_##name
#else
#define VECTOR_BYTES 16
#endif

#ifdef INSTRUCTION_SET
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#define INSTRUCTION_SET(name) _mm_##name
#endif

/* AVX2 moves a value between lanes more slowly than it loads it; AVX-512 does not. */
#define ZIPS_HALF_FLUXES (VECTOR_BYTES == 32)

#ifdef SINGLE
#define INTRINSIC(name) INSTRUCTION_SET(name##_ps)
#define SCALAR(name) name##f
typedef int32_t lane_word;
#else
#define INTRINSIC(name) INSTRUCTION_SET(name##_pd)
#define SCALAR(name) name
typedef int64_t lane_word;
#endif

#define POINTWISE ALWAYS_INLINE
#define FOR_UNROLLED(i, first, end) _Pragma("GCC unroll 12") for (int i = (first); i < (end); i++)

enum { LANES = VECTOR_BYTES / sizeof(real) };
typedef real lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef lane_word words __attribute__((vector_size(VECTOR_BYTES)));

POINTWISE real *own_lane(void *array)
{
    return array;
}

POINTWISE lanes load(const real *array, int row)
{
    return ((const lanes *)array)[row];
}

POINTWISE void store(real *array, int row, lanes value)
{
    ((lanes *)array)[row] = value;
}

/* A hint that these rows will soon be used. They need not exist. */
POINTWISE void expect_rows(const real *first, int count)
{
    enum { CACHE_LINE = 64 };
    FOR_UNROLLED (line, 0, (count * VECTOR_BYTES + CACHE_LINE - 1) / CACHE_LINE)
        __builtin_prefetch((const char *)first + line * CACHE_LINE);
}

/* For a value that many products share; gcc would load it anew for each. */
POINTWISE lanes in_register(lanes value)
{
#ifdef INSTRUCTION_SET
    __asm__("" : "+v"(value));
#endif
    return value;
}

/* For a matrix that is applied several times; gcc would keep entries in the registers that the sums need. */
POINTWISE const real *read_afresh(const real *matrix)
{
    __asm__ volatile("" : "+r"(matrix));
    return matrix;
}

POINTWISE lanes all(real value)
{
    return value - (lanes){0};
}

/* Spelled out where a restart must repeat a sum exactly: the compiler may fuse each inlined copy differently. */
POINTWISE lanes multiply_add_lanes(lanes a, lanes b, lanes c)
{
#if VECTOR_BYTES > 16 && defined(__FMA__)
    return INTRINSIC(fmadd)(a, b, c);
#else
    return a * b + c;
#endif
}

POINTWISE lanes multiply_add(real a, lanes b, lanes c)
{
    return multiply_add_lanes(all(a), b, c);
}

POINTWISE lanes blend(words mask, lanes a, lanes b)
{
    return (lanes)((mask & (words)a) | (~mask & (words)b));
}

POINTWISE lanes where_positive(lanes test, lanes a, lanes b)
{
    return blend((words)(test > 0), a, b);
}

/* a on the lanes whose bits are set, b on the others. */
POINTWISE lanes on_lanes(uint32_t bits, lanes a, lanes b)
{
#if VECTOR_BYTES == 64
    return INTRINSIC(mask_blend)(bits, b, a);
#else
    words bit = {0};
    FOR_UNROLLED (lane, 0, LANES)
        bit[lane] = 1 << lane;
    return blend((words)((bit & (lane_word)bits) == bit), a, b);
#endif
}

#define LANE_BY_LANE(name, function)             \
    POINTWISE lanes name(lanes x)                \
    {                                            \
        for (int lane = 0; lane < LANES; lane++) \
            x[lane] = SCALAR(function)(x[lane]); \
        return x;                                \
    }
LANE_BY_LANE(logarithm, log)
LANE_BY_LANE(sine, sin)
LANE_BY_LANE(exponential, exp)

POINTWISE lanes magnitude(lanes x)
{
    return (lanes)((words)x & ~(words)all((real)-0.0));
}

#ifdef INSTRUCTION_SET
#define maximum INTRINSIC(max)
#define minimum INTRINSIC(min)
#define square_root INTRINSIC(sqrt)
#else
LANE_BY_LANE(square_root, sqrt)

POINTWISE lanes maximum(lanes a, lanes b)
{
    return blend((words)(a > b), a, b);
}

POINTWISE lanes minimum(lanes a, lanes b)
{
    return blend((words)(a < b), a, b);
}
#endif

/* Good to round-off against 1, which is all that a smoothed sign needs, and far cheaper than libm's. */
POINTWISE lanes hyperbolic_tangent(lanes x)
{
    return 1 - 2 / (exponential(2 * minimum(all(20), maximum(all(-20), x))) + 1);
}

POINTWISE lanes inverse_root(lanes x)
{
#if VECTOR_BYTES == 64
    lanes y = INTRINSIC(rsqrt14)(x);
    FOR_UNROLLED (iteration, 0, (int)sizeof(real) / 4)
        y += (real)0.5 * y * (1 - x * y * y);
    return y;
#else
    return 1 / square_root(x);
#endif
}

/* For each lane, the lane to take from. */
POINTWISE words lane_choice(const uint8_t *lane)
{
#if VECTOR_BYTES == 64 && defined(SINGLE)
    return (words)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)lane));
#elif VECTOR_BYTES == 64
    return (words)_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)lane));
#else
    words choice = {0};
    FOR_UNROLLED (i, 0, LANES)
        choice[i] = lane[i];
#if VECTOR_BYTES == 32 && !defined(SINGLE)
    choice = 2 * choice + ((2 * choice + 1) << 32); /* AVX2 moves halves of doubles */
#endif
    return choice;
#endif
}

/* Replaces the lanes `bits` of `kept` by the chosen lanes of `from`. Neighbours lie in few blocks, so a few of
 * these are several times faster than a gather. */
POINTWISE lanes pick(lanes kept, uint32_t bits, words choice, lanes from)
{
#if VECTOR_BYTES == 64
    return INTRINSIC(mask_permutexvar)(kept, bits, (__m512i)choice, from);
#elif VECTOR_BYTES == 32
    return on_lanes(bits, (lanes)_mm256_permutevar8x32_ps((__m256)from, (__m256i)choice), kept);
#else
    lanes moved = {0};
    FOR_UNROLLED (lane, 0, LANES)
        moved[lane] = from[choice[lane]];
    return on_lanes(bits, moved, kept);
#endif
}
