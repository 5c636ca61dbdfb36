#include "base/exact_sum.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"

enum { DIGIT_BITS = 32, FRACTION_BITS = 52, EXPONENT_MASK = 0x7ff, LOWEST_EXPONENT = -1074 };
static const int64_t RADIX = (int64_t)1 << DIGIT_BITS;

void exact_add(ExactSum *sum, double term)
{
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    int exponent = (int)(bits >> FRACTION_BITS & EXPONENT_MASK), place = exponent ? exponent - 1 : 0;
    uint64_t hidden = (uint64_t)1 << FRACTION_BITS, mantissa = (bits & (hidden - 1)) | (exponent ? hidden : 0);
    int shift = place % DIGIT_BITS;
    uint64_t upper = mantissa >> (DIGIT_BITS - shift);
    int64_t sign = term < 0 ? -1 : 1, *digits = sum->digits + place / DIGIT_BITS;
    digits[0] += sign * (uint32_t)(mantissa << shift);
    digits[1] += sign * (uint32_t)upper;
    digits[2] += sign * (int64_t)(upper >> DIGIT_BITS);
}

void exact_join(ExactSum *sum, const ExactSum *other)
{
    for (int k = 0; k < EXACT_SUM_DIGITS; k++)
        sum->digits[k] += other->digits[k];
}

/* Only the top digit is then negative, if any is. */
static void normalise(ExactSum *sum)
{
    for (int k = 0; k + 1 < EXACT_SUM_DIGITS; k++) {
        int64_t kept = (uint32_t)sum->digits[k];
        sum->digits[k + 1] += (sum->digits[k] - kept) / RADIX;
        sum->digits[k] = kept;
    }
}

static double rounded(const double *digits)
{
    ExactSum whole;
    double total = 0;
    for (int k = 0; k < EXACT_SUM_DIGITS; k++)
        whole.digits[k] = (int64_t)digits[k];
    normalise(&whole);
    int sign = whole.digits[EXACT_SUM_DIGITS - 1] < 0 ? -1 : 1;
    for (int k = 0; k < EXACT_SUM_DIGITS; k++)
        whole.digits[k] *= sign;
    normalise(&whole);
    for (int k = 0; k < EXACT_SUM_DIGITS; k++)
        if (whole.digits[k])
            total += ldexp((double)whole.digits[k], LOWEST_EXPONENT + k * DIGIT_BITS);
    return sign * total;
}

void exact_totals(const ExactSum *sums, size_t count, const Team *team, double *totals)
{
    double *digits = NEW(double, count *EXACT_SUM_DIGITS);
    for (size_t i = 0; i < count; i++) {
        ExactSum own = sums[i];
        normalise(&own);
        for (size_t k = 0; k < EXACT_SUM_DIGITS; k++)
            digits[i * EXACT_SUM_DIGITS + k] = (double)own.digits[k];
    }
    team_sum(team, digits, (int)count * EXACT_SUM_DIGITS);
    for (size_t i = 0; i < count; i++)
        totals[i] = rounded(digits + i * EXACT_SUM_DIGITS);
    release(digits);
}

double exact_total(const ExactSum *sum, const Team *team)
{
    double total;
    exact_totals(sum, 1, team, &total);
    return total;
}
