/* An exact sum is the same in any order, and loses nothing to cancellation. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/exact_sum.h"
#include "check.h"

enum { TERMS = 2000 };

int main(void)
{
    unsigned short seed[3] = {4, 5, 6};
    double terms[TERMS];
    for (int i = 0; i < TERMS; i++)
        terms[i] = ldexp(erand48(seed) - 0.5, (int)(120 * erand48(seed)) - 60);
    ExactSum forwards = {0}, backwards = {0}, cancelled = {0};
    exact_add(&cancelled, 0x1.23456789abcdp-70);
    for (int i = 0; i < TERMS; i++) {
        exact_add(&forwards, terms[i]);
        exact_add(&backwards, terms[TERMS - 1 - i]);
        exact_add(&cancelled, terms[i]);
        exact_add(&cancelled, -terms[i * 7 % TERMS]);
    }
    const Team *team = team_of_one();
    double total = exact_total(&forwards, team), rest = exact_total(&cancelled, team);
    CHECK(total == exact_total(&backwards, team) && total != 0, "the order matters: %a", total);
    CHECK(rest == 0x1.23456789abcdp-70, "%a is left", rest);

    for (int ranks = 1; ranks < 5000; ranks = 3 * ranks + 1)
        for (int rank = 0; rank < ranks; rank++) {
            int first = partition_first(INT32_MAX, rank, ranks), last = partition_first(INT32_MAX, rank + 1, ranks) - 1;
            CHECK(partition_owner(INT32_MAX, first, ranks) == rank && partition_owner(INT32_MAX, last, ranks) == rank,
                  "rank %d of %d does not own its partition of the longest list", rank, ranks);
        }
    return failures != 0;
}
