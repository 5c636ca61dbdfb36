/* The numbers that the ranks of a host give. */
#pragma once
#include "base/exact_sum.h"

static const double LARGEST_NUMBER = 1e30;

/* Both refuse. The second is collective. */
void need_finite(const double *values, int64_t length);
void need_same(const Team *team, double value, const char *plural);
/* Collective. */
double sum_over_ranks(const Team *team, double own);
