/* The least host: it winds a disc up in a vortex and unwinds it, with a new velocity at every step.
 * Its arguments are the cells a side and its own Courant number.
 *
 *     cc vortex.c $(pkg-config --cflags --libs frpcpf) -lm && ./a.out 64 0.6
 *     frpcpf-error vortex-end.nc --against vortex-start.nc */
#include <frpcpf.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const double PI = 3.14159265358979323846, PERIOD = 8;
static frpcpf *handle;

static void check(int status)
{
    if (*frpcpf_message(handle))
        fprintf(stderr, "%s\n", frpcpf_message(handle));
    if (status != FRPCPF_OK)
        exit(status);
}

static void set_square_mesh(int64_t n)
{
    double *nodes = malloc((size_t)((n + 1) * (n + 1)) * 2 * sizeof *nodes), *x = nodes;
    int64_t *entries = malloc((size_t)(n * n) * 5 * sizeof *entries), *entry = entries;
    int *types = malloc((size_t)(n * n) * sizeof *types);
    for (int64_t j = 0; j <= n; j++)
        for (int64_t i = 0; i <= n; i++) {
            *x++ = (double)i / (double)n;
            *x++ = (double)j / (double)n;
        }
    for (int64_t cell = 0; cell < n * n; cell++) {
        int64_t corner = cell + cell / n;
        types[cell] = FRPCPF_QUAD;
        *entry++ = 4;
        *entry++ = corner;
        *entry++ = corner + 1;
        *entry++ = corner + n + 2;
        *entry++ = corner + n + 1;
    }
    check(frpcpf_set_mesh(handle, 2, (n + 1) * (n + 1), nodes, n * n, types, 5 * n * n, entries));
    free(nodes);
    free(entries);
    free(types);
}

int main(int argc, char **argv)
{
    long cells = argc > 1 ? strtol(argv[1], NULL, 10) : 64;
    double courant = argc > 2 ? strtod(argv[2], NULL) : 0.6;
    if (cells < 1 || !(courant > 0) || frpcpf_create(&handle) != FRPCPF_OK)
        return EXIT_FAILURE;
    set_square_mesh(cells);
    check(frpcpf_set_shape(handle, "circle(0.5, 0.75, 0.15)"));
    check(frpcpf_write(handle, "vortex-start.nc"));

    int64_t count;
    check(frpcpf_get_count(handle, FRPCPF_POINTS, &count));
    double *field = calloc((size_t)count * 2, sizeof *field), *velocity = calloc((size_t)count * 2, sizeof *velocity);
    check(frpcpf_get_positions(handle, FRPCPF_POINTS, field));
    for (double *at = field; at < field + 2 * count; at += 2) {
        double x = PI * at[0], y = PI * at[1];
        at[0] = -sin(x) * sin(x) * sin(2 * y);
        at[1] = sin(2 * x) * sin(y) * sin(y);
    }
    double time = 0;
    while (time < PERIOD) {
        double speed = fmax(fabs(cos(PI * time / PERIOD)), 0.25);
        double end = fmin(time + courant / ((double)cells * speed), PERIOD);
        double at_middle = cos(PI * (time + end) / 2 / PERIOD);
        for (int64_t i = 0; i < 2 * count; i++)
            velocity[i] = at_middle * field[i];
        check(frpcpf_set_velocity(handle, FRPCPF_POINTS, 2 * count, velocity));
        check(frpcpf_advance(handle, end - time));
        time = end;
    }
    check(frpcpf_write(handle, "vortex-end.nc"));
    frpcpf_destroy(handle);
    free(field);
    free(velocity);
    return 0;
}
