/* A sum of doubles with no rounding until the end, so it depends neither on their order nor on how ranks share them. */
#pragma once
#include <stdint.h>

#include "base/team.h"

enum { EXACT_SUM_DIGITS = 68 }; /* of 32 bits: a double's whole range, and room for carries */

/* Start with {0}. It holds a thousand million terms. */
typedef struct {
    int64_t digits[EXACT_SUM_DIGITS];
} ExactSum;

/* The term must be finite. */
void exact_add(ExactSum *sum, double term);
void exact_join(ExactSum *sum, const ExactSum *other);
/* Both are collective. */
double exact_total(const ExactSum *sum, const Team *team);
void exact_totals(const ExactSum *sums, size_t count, const Team *team, double *totals);
