/* Kernels are compiled once for each precision; -DSINGLE chooses the lower. */
#pragma once

#ifdef SINGLE
typedef float real;
#define WITH_PRECISION(name) name##_single
#define TINY 1e-34f
#else
typedef double real;
#define WITH_PRECISION(name) name##_double
#define TINY 1e-150
#endif

/* The same rows of phi and of psi. */
typedef struct {
    real *at[2];
} Pair;
