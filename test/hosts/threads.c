/* A host that traps arithmetic in threads of its own, and then uses two handles on two of them. Its ranks start them in
 * opposite orders. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fenv.h>
#include <frpcpf.h>
#include <mpi.h>
#include <omp.h>
#include <stdio.h>
#include <unistd.h>

enum { SIDE = 24, CELLS = SIDE * SIDE, NODES = (SIDE + 1) * (SIDE + 1) };

/* Each rank has a square of its own. The shape's formula divides by zero. */
static int run(MPI_Comm communicator, int rank)
{
    double nodes[NODES][2];
    int64_t entries[CELLS][5];
    int types[CELLS];
    for (int node = 0; node < NODES; node++) {
        int column = node % (SIDE + 1), row = node / (SIDE + 1);
        nodes[node][0] = rank + (double)column / SIDE;
        nodes[node][1] = (double)row / SIDE;
    }
    for (int cell = 0; cell < CELLS; cell++) {
        const int first = cell + cell / SIDE, entry[] = {4, first, first + 1, first + SIDE + 2, first + SIDE + 1};
        types[cell] = FRPCPF_QUAD;
        for (int k = 0; k < 5; k++)
            entries[cell][k] = entry[k];
    }
    frpcpf *handle;
    int failed = frpcpf_create(&handle) || frpcpf_set_communicator(handle, MPI_Comm_c2f(communicator)) ||
                 frpcpf_set_mesh(handle, 2, NODES, *nodes, CELLS, types, (int64_t)5 * CELLS, *entries) ||
                 frpcpf_set_shape(handle, "min(1, 1/(0*x)) * (.3 - hypot(x-.5, y-.5))");
    if (failed)
        fprintf(stderr, "%s\n", frpcpf_message(handle));
    frpcpf_destroy(handle);
    return failed;
}

int main(int argc, char **argv)
{
    int provided, rank, failed = 0;
    MPI_Comm communicators[2];
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int k = 0; k < 2; k++)
        MPI_Comm_dup(MPI_COMM_WORLD, &communicators[k]);
#pragma omp parallel num_threads(2)
    feenableexcept(FE_DIVBYZERO);
    failed |= run(communicators[0], rank);
#pragma omp parallel num_threads(2) reduction(| : failed)
    {
        int thread = omp_get_thread_num();
        failed |= fegetexcept() != FE_DIVBYZERO;
        usleep(thread == rank ? 0 : 100000);
        failed |= run(communicators[thread], rank);
    }
    MPI_Finalize();
    return failed;
}
