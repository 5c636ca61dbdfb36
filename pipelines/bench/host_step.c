/* What a step through the library costs: a drop in a vortex, with balanced face fluxes that are new at every step.
 * It builds against any release. usage: host_step DIMENSION CELLS STEPS [curvature] */
#include <frpcpf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

/* Earlier releases give curvature only with the whole interface. */
int frpcpf_get_tension(frpcpf *handle, double *jumps) __attribute__((weak));

static frpcpf *phase;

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

static void give_box(int dimension, int64_t n)
{
    const int64_t layers = dimension == 3 ? n : 1, cells = n * n * layers, corners = 1 << dimension;
    const int64_t nodes = (n + 1) * (n + 1) * (dimension == 3 ? n + 1 : 1), round[] = {0, 1, n + 2, n + 1};
    double *x = array(nodes * dimension, sizeof *x);
    int *types = array(cells, sizeof *types);
    int64_t *entries = array(cells * (1 + corners), sizeof *entries), *entry = entries;
    for (int64_t node = 0; node < nodes; node++)
        for (int64_t axis = 0, rest = node; axis < dimension; axis++, rest /= n + 1)
            x[node * dimension + axis] = (double)(rest % (n + 1)) / (double)n;
    for (int64_t cell = 0; cell < cells; cell++) {
        types[cell] = dimension == 2 ? FRPCPF_QUAD : FRPCPF_HEX;
        *entry++ = corners;
        for (int k = 0; k < corners; k++)
            *entry++ = cell % n + (n + 1) * (cell / n % n + (n + 1) * (cell / n / n + k / 4)) + round[k % 4];
    }
    check(frpcpf_set_mesh(phase, dimension, nodes, x, cells, types, cells * (1 + corners), entries));
    free(x);
    free(types);
    free(entries);
}

static double stream(int64_t i, int64_t j, int64_t n)
{
    return pow(sin(M_PI * (double)i / (double)n) * sin(M_PI * (double)j / (double)n), 2) / M_PI;
}

static void find_fluxes(int dimension, int64_t n, int64_t cells, double factor, double *fluxes)
{
    const int in_2d[] = {3, 1, 0, 2};
    factor /= dimension == 3 ? (double)n : 1;
    for (int64_t cell = 0; cell < cells; cell++) {
        int64_t i = cell % n, j = cell / n % n;
        double a = stream(i, j, n), b = stream(i + 1, j, n), c = stream(i + 1, j + 1, n), d = stream(i, j + 1, n);
        const double outward[] = {a - d, c - b, b - a, d - c};
        for (int face = 0; face < 4; face++)
            fluxes[cell * 2 * dimension + (dimension == 2 ? in_2d[face] : face)] = factor * outward[face];
    }
}

static double milliseconds_since(clock_t *then)
{
    clock_t before = *then;
    *then = clock();
    return 1e3 * (double)(*then - before) / CLOCKS_PER_SEC;
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    int dimension = (int)strtol(argv[1], NULL, 10), steps = (int)strtol(argv[3], NULL, 10), curves = argc > 4;
    int64_t n = strtol(argv[2], NULL, 10), cells = 0, faces = 0;
    check(frpcpf_create(&phase));
    if (curves && frpcpf_get_tension)
        check(frpcpf_set_option(phase, "capillary", "1"));
    give_box(dimension, n);
    check(frpcpf_set_shape(phase, dimension == 2 ? "circle(.5,.75,.15)" : "sphere(.5,.75,.5,.15)"));
    check(frpcpf_get_count(phase, FRPCPF_CELLS, &cells));
    check(frpcpf_get_count(phase, FRPCPF_FACES, &faces));
    double *fluxes = array(faces, sizeof(double)), *by_face = array(faces, sizeof(double));
    double *by_cell = array(cells, sizeof(double)), sums[4] = {0};
    for (int step = 0; step <= steps; step++) { /* the first also starts the solver, and is not counted */
        double weight = step ? 1.0 / steps : 0;
        find_fluxes(dimension, n, cells, cos(0.01 * step), fluxes);
        clock_t then = clock();
        check(frpcpf_set_velocity(phase, FRPCPF_FACES, faces, fluxes));
        sums[0] += weight * milliseconds_since(&then);
        check(frpcpf_advance(phase, 0.3 / (double)n));
        sums[1] += weight * milliseconds_since(&then);
        check(frpcpf_get_fractions(phase, by_cell, NULL));
        check(frpcpf_get_fluxes(phase, by_face, fluxes));
        sums[2] += weight * milliseconds_since(&then);
        if (curves)
            check(frpcpf_get_tension ? frpcpf_get_tension(phase, by_face)
                                     : frpcpf_get_interface(phase, NULL, NULL, NULL, by_cell));
        sums[3] += weight * milliseconds_since(&then);
    }
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    printf("%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%ld\n", sums[0], sums[1], sums[2], sums[3],
           sums[0] + sums[1] + sums[2] + sums[3], usage.ru_maxrss / 1024);
    frpcpf_destroy(phase);
    free(fluxes);
    free(by_face);
    free(by_cell);
    return 0;
}
