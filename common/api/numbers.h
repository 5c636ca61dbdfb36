/* The numbers that the ranks of a host give. */
#pragma once
#include "base/exact_sum.h"
#include "base/vector.h"

static const double LARGEST_NUMBER = 1e30;

/* A host's vectors have as many numbers as there are dimensions. */
static inline Vector vector_at(const double *values, size_t item, int dimension)
{
    const double *at = values + item * (size_t)dimension;
    return vector(at[0], at[1], dimension == 3 ? at[2] : 0);
}

/* The array may be null. */
static inline void put_vector(double *to, size_t item, int dimension, Vector value)
{
    for (int axis = 0; to && axis < dimension; axis++)
        to[item * (size_t)dimension + (size_t)axis] = value.at[axis];
}

/* Both refuse. The second is collective. */
void need_finite(const double *values, int64_t length);
void need_same(const Team *team, double value, const char *plural);
/* Collective. */
double sum_over_ranks(const Team *team, double own);
