/* Prints one core's double-precision multiply-add peak, in GFLOP/s: the best of many short trials. */
#include <omp.h>
#include <stdio.h>

#include "cpu/lanes.h"

int main(int argc, char **argv)
{
    enum { CHAINS = 12, ROUNDS = 10000000, TRIALS = 72 };
    (void)argv;
    double best = 0, check = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        lanes sums[CHAINS];
        FOR_UNROLLED (k, 0, CHAINS)
            sums[k] = all(argc + k);
        double start = omp_get_wtime();
        for (int round = 0; round < ROUNDS; round++)
            FOR_UNROLLED (k, 0, CHAINS)
                sums[k] = multiply_add(0.5, sums[k], all(0.25));
        best = fmax(best, 2e-9 * CHAINS * LANES * ROUNDS / (omp_get_wtime() - start));
        FOR_UNROLLED (k, 0, CHAINS)
            check += sums[k][0];
    }
    printf("%.1f\n", best);
    return check <= 0;
}
