/* What a step through the library costs: a drop in a vortex, with balanced face fluxes that are new at every step.
 * It builds against any release. With -DRANKS it takes MPI, and each rank has a slab across x.
 * usage: host_step DIMENSION CELLS STEPS [curvature] */
#include <frpcpf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#ifdef RANKS
#include <mpi.h>
#endif

/* Earlier releases give curvature only with the whole interface. */
int frpcpf_get_tension(frpcpf *handle, double *jumps) __attribute__((weak));

static frpcpf *phase;
static int rank, ranks = 1;

/* This rank's part of the box: `width` of its n columns, from `first` on. */
typedef struct {
    int dimension;
    int64_t n, first, width, cells;
} Slab;

static void check(int status)
{
    if (status) {
        fprintf(stderr, "%s\n", frpcpf_message(phase));
        exit(1);
    }
}

static void *array(int64_t count, size_t size)
{
    void *values = calloc((size_t)count, size);
    if (!values)
        exit(1);
    return values;
}

static void give_slab(Slab s)
{
    const int64_t row = s.width + 1, corners = 1 << s.dimension, round[] = {0, 1, row + 1, row};
    const int64_t nodes = row * (s.n + 1) * (s.dimension == 3 ? s.n + 1 : 1);
    double *x = array(nodes * s.dimension, sizeof *x);
    int *types = array(s.cells, sizeof *types);
    int64_t *entries = array(s.cells * (1 + corners), sizeof *entries), *entry = entries;
    for (int64_t node = 0; node < nodes; node++) {
        const int64_t at[] = {s.first + node % row, node / row % (s.n + 1), node / row / (s.n + 1)};
        for (int axis = 0; axis < s.dimension; axis++)
            x[node * s.dimension + axis] = (double)at[axis] / (double)s.n;
    }
    for (int64_t cell = 0; cell < s.cells; cell++) {
        types[cell] = s.dimension == 2 ? FRPCPF_QUAD : FRPCPF_HEX;
        *entry++ = corners;
        for (int k = 0; k < corners; k++)
            *entry++ = cell % s.width + row * (cell / s.width % s.n + (s.n + 1) * (cell / s.width / s.n + k / 4)) +
                       round[k % 4];
    }
    check(frpcpf_set_mesh(phase, s.dimension, nodes, x, s.cells, types, s.cells * (1 + corners), entries));
    free(x);
    free(types);
    free(entries);
}

static double stream(int64_t i, int64_t j, int64_t n)
{
    return pow(sin(M_PI * (double)i / (double)n) * sin(M_PI * (double)j / (double)n), 2) / M_PI;
}

static void find_fluxes(Slab s, double factor, double *fluxes)
{
    const int in_2d[] = {3, 1, 0, 2};
    factor /= s.dimension == 3 ? (double)s.n : 1;
    for (int64_t cell = 0; cell < s.cells; cell++) {
        int64_t i = s.first + cell % s.width, j = cell / s.width % s.n, n = s.n;
        double a = stream(i, j, n), b = stream(i + 1, j, n), c = stream(i + 1, j + 1, n), d = stream(i, j + 1, n);
        const double outward[] = {a - d, c - b, b - a, d - c};
        for (int face = 0; face < 4; face++)
            fluxes[cell * 2 * s.dimension + (s.dimension == 2 ? in_2d[face] : face)] = factor * outward[face];
    }
}

static double milliseconds_since(double *then)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    double before = *then;
    *then = 1e3 * (double)now.tv_sec + 1e-6 * (double)now.tv_nsec;
    return *then - before;
}

/* The first step also starts the solver, and is not counted. */
static void time_steps(Slab s, int steps, int curves, double *sums)
{
    int64_t faces = s.cells * 2 * s.dimension;
    double *fluxes = array(faces, sizeof(double)), *by_face = array(faces, sizeof(double));
    double *by_cell = array(s.cells, sizeof(double)), then = 0;
    for (int step = 0; step <= steps; step++) {
        double weight = step ? 1.0 / steps : 0;
        find_fluxes(s, cos(0.01 * step), fluxes);
        check(frpcpf_get_time(phase, NULL)); /* the ranks wait for one another */
        milliseconds_since(&then);
        check(frpcpf_set_velocity(phase, FRPCPF_FACES, faces, fluxes));
        sums[0] += weight * milliseconds_since(&then);
        check(frpcpf_advance(phase, 0.3 / (double)s.n));
        sums[1] += weight * milliseconds_since(&then);
        check(frpcpf_get_fractions(phase, by_cell, NULL));
        check(frpcpf_get_fluxes(phase, by_face, fluxes));
        sums[2] += weight * milliseconds_since(&then);
        if (curves)
            check(frpcpf_get_tension ? frpcpf_get_tension(phase, by_face)
                                     : frpcpf_get_interface(phase, NULL, NULL, NULL, by_cell));
        sums[3] += weight * milliseconds_since(&then);
    }
    free(fluxes);
    free(by_face);
    free(by_cell);
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    int curves = argc > 4;
    check(frpcpf_create(&phase));
#ifdef RANKS
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    check(frpcpf_set_communicator(phase, MPI_Comm_c2f(MPI_COMM_WORLD)));
#endif
    Slab s = {.dimension = (int)strtol(argv[1], NULL, 10), .n = strtol(argv[2], NULL, 10)};
    s.first = s.n * rank / ranks;
    s.width = s.n * (rank + 1) / ranks - s.first;
    s.cells = s.width * s.n * (s.dimension == 3 ? s.n : 1);
    if (curves && frpcpf_get_tension)
        check(frpcpf_set_option(phase, "capillary", "1"));
    give_slab(s);
    check(frpcpf_set_shape(phase, s.dimension == 2 ? "circle(.5,.75,.15)" : "sphere(.5,.75,.5,.15)"));
    double sums[4] = {0};
    time_steps(s, (int)strtol(argv[3], NULL, 10), curves, sums);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    long peak = usage.ru_maxrss / 1024;
    frpcpf_destroy(phase);
#ifdef RANKS
    MPI_Allreduce(MPI_IN_PLACE, &peak, 1, MPI_LONG, MPI_MAX, MPI_COMM_WORLD);
    MPI_Finalize();
#endif
    if (!rank)
        printf("%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%ld\n", sums[0], sums[1], sums[2], sums[3],
               sums[0] + sums[1] + sums[2] + sums[3], peak);
    return 0;
}
