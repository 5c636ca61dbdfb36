#include "api/numbers.h"

#include "base/fail.h"

void need_finite(const double *values, int64_t length)
{
    for (int64_t i = 0; i < length; i++)
        if (!(fabs(values[i]) < LARGEST_NUMBER))
            refuse("number %lld of the array is %g", (long long)i, values[i]);
}

void need_same(const Team *team, double value, const char *plural)
{
    double extremes[2] = {-value, value};
    team_maximum(team, extremes, 2);
    if (-extremes[0] != extremes[1])
        refuse("the ranks give different %s, from %.17g to %.17g", plural, -extremes[0], extremes[1]);
}

double sum_over_ranks(const Team *team, double own)
{
    ExactSum sum = {0};
    exact_add(&sum, own);
    return exact_total(&sum, team);
}
