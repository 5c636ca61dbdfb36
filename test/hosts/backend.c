/* A host that stirs and grows a disc on one back end, and prints each cell's fraction and first face's flux.
 * usage: backend-host BACKEND MESH_STATE */
#include <frpcpf.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_VALUES = 4096 };

static frpcpf *handle;

static void check(int status)
{
    if (status == FRPCPF_OK)
        return;
    fprintf(stderr, "%s\n", frpcpf_message(handle));
    exit(status);
}

int main(int argc, char **argv)
{
    static double values[MOST_VALUES], fluxes[MOST_VALUES];
    int64_t nodes, cells, faces;
    if (argc != 3)
        return 2;
    check(frpcpf_create(&handle));
    check(frpcpf_set_option(handle, "backend", argv[1]));
    check(frpcpf_read(handle, argv[2]));
    check(frpcpf_get_count(handle, FRPCPF_NODES, &nodes));
    check(frpcpf_get_count(handle, FRPCPF_CELLS, &cells));
    check(frpcpf_get_count(handle, FRPCPF_FACES, &faces));
    if (faces > MOST_VALUES)
        return 2;
    check(frpcpf_set_shape(handle, "circle(.5,.6,.25)"));
    for (int step = 1; step <= 3; step++) {
        check(frpcpf_get_positions(handle, FRPCPF_NODES, values));
        for (double *at = values; at < values + 2 * nodes; at += 2) {
            double x = at[0], y = at[1];
            at[0] = step * x * (1 - x) * (1 - 2 * y);
            at[1] = -step * y * (1 - y) * (1 - 2 * x);
        }
        check(frpcpf_set_velocity(handle, FRPCPF_NODES, 2 * nodes, values));
        for (int64_t cell = 0; cell < cells; cell++)
            values[cell] = 0.1;
        check(frpcpf_set_normal_speed(handle, step == 2 ? cells : 0, values));
        check(frpcpf_advance(handle, 0.1));
    }
    check(frpcpf_get_fractions(handle, values, NULL));
    check(frpcpf_get_fluxes(handle, fluxes, NULL));
    for (int64_t cell = 0; cell < cells; cell++)
        printf("%.17g\t%.17g\n", values[cell], fluxes[cell * (faces / cells)]);
    frpcpf_destroy(handle);
    return 0;
}
