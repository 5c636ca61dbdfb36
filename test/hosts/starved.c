/* A host on ranks, the last of which runs out of memory at one place after another within an advance. All ranks must
 * come back, and agree. It prints how many advances failed. usage: starved MESH */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <dlfcn.h>
#include <frpcpf.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_CELLS = 1024, STRIDE = 7 };

int omp_get_level(void) __attribute__((weak));

/* The library's requests that will still be met, or negative for all. */
static long granted = -1;

static int is_library(const void *address)
{
    Dl_info place;
    return dladdr(address, &place) && strstr(place.dli_fname, "libfrpcpf");
}

/* No failure can leave a threaded loop, so none is planted there. */
void *calloc(size_t nmemb, size_t size)
{
    if (granted >= 0 && is_library(__builtin_return_address(0)) && !omp_get_level() && granted-- == 0)
        return NULL;
    void *volatile block = malloc(nmemb * size); /* or the compiler would make these two lines a call of calloc */
    return block ? memset(block, 0, nmemb * size) : NULL;
}

static int advance_with(const char *mesh, long requests)
{
    frpcpf *handle;
    double velocity[2 * MOST_CELLS];
    int64_t count = 0;
    for (int k = 0; k < 2 * MOST_CELLS; k++)
        velocity[k] = 1;
    if (frpcpf_create(&handle) || frpcpf_set_communicator(handle, MPI_Comm_c2f(MPI_COMM_WORLD)) ||
        frpcpf_read(handle, mesh) || frpcpf_get_count(handle, FRPCPF_CELLS, &count) ||
        frpcpf_set_shape(handle, "circle(.4,.4,.3)") || frpcpf_set_velocity(handle, FRPCPF_CELLS, 2 * count, velocity))
        MPI_Abort(MPI_COMM_WORLD, 1);
    granted = requests;
    int status = frpcpf_advance(handle, 0.2);
    granted = -1;
    if (status && !strstr(frpcpf_message(handle), "memory"))
        MPI_Abort(MPI_COMM_WORLD, 2);
    frpcpf_destroy(handle);
    return status;
}

int main(int argc, char **argv)
{
    int rank, size, failures = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    while (advance_with(argv[1], rank == size - 1 ? (long)STRIDE * failures : -1) == FRPCPF_FAILED)
        failures++;
    printf("%d\n", failures);
    MPI_Finalize();
    return 0;
}
