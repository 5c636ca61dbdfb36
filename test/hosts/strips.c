/* A host whose ranks each have some rows of a square; the last of three has none. It prints each cell's results.
 * usage: strips [STATE_TO_GO_ON_FROM] */
#include <frpcpf.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { SIDE = 16, CELLS = SIDE * SIDE, NODES = (SIDE + 1) * (SIDE + 1), POINTS = (2 * SIDE + 1) * (2 * SIDE + 1) };

static frpcpf *handle;

static void expect(int status, int wanted, const char *text)
{
    if (status == wanted && strstr(frpcpf_message(handle), text))
        return;
    fprintf(stderr, "status %d: %s\n", status, frpcpf_message(handle));
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static void check(int status)
{
    expect(status, FRPCPF_OK, "");
}

static void set_rows(int first, int rows)
{
    double nodes[2 * NODES];
    int64_t entries[5 * CELLS], node_count = rows ? (rows + 1) * (SIDE + 1) : 0, cell_count = rows * SIDE;
    int types[CELLS];
    for (int node = 0; node < node_count; node++) {
        int row = first + node / (SIDE + 1);
        nodes[2 * node] = (double)(node % (SIDE + 1)) / SIDE;
        nodes[2 * node + 1] = (double)row / SIDE;
    }
    for (int cell = 0; cell < cell_count; cell++) {
        int corner = cell + cell / SIDE;
        memcpy(entries + 5 * cell, (int64_t[]){4, corner, corner + 1, corner + SIDE + 2, corner + SIDE + 1},
               5 * sizeof *entries);
        types[cell] = FRPCPF_QUAD;
    }
    check(frpcpf_set_mesh(handle, 2, node_count, nodes, cell_count, types, 5 * cell_count, entries));
}

static void stir(int steps)
{
    double u[2 * POINTS], time;
    int64_t count;
    check(frpcpf_get_count(handle, FRPCPF_POINTS, &count));
    for (int step = 0; step < steps; step++) {
        check(frpcpf_get_time(handle, &time));
        check(frpcpf_get_positions(handle, FRPCPF_POINTS, u));
        for (double *at = u; at < u + 2 * count; at += 2) {
            double x = M_PI * at[0], y = M_PI * at[1];
            at[0] = -(1 + time) * sin(x) * cos(y);
            at[1] = (1 + time) * cos(x) * sin(y);
        }
        check(frpcpf_set_velocity(handle, FRPCPF_POINTS, 2 * count, u));
        check(frpcpf_advance(handle, 0.0625));
    }
}

int main(int argc, char **argv)
{
    int rank, size;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    const int starts[][4] = {{0, SIDE}, {0, 9, SIDE}, {0, 5, SIDE, SIDE}};
    int first = starts[size - 1][rank], rows = starts[size - 1][rank + 1] - first;
    check(frpcpf_create(&handle));
    check(frpcpf_set_communicator(handle, MPI_Comm_c2f(MPI_COMM_WORLD)));
    set_rows(first, rows);
    if (argc > 1) {
        check(frpcpf_read(handle, argv[1]));
    } else {
        check(frpcpf_set_shape(handle, "circle(.5,.6,.3)"));
        stir(3);
        check(frpcpf_write(handle, "halfway.nc"));
    }
    /* One rank's mistake is refused on all. */
    expect(frpcpf_advance(handle, rank == size - 1 ? -1 : 1), FRPCPF_REFUSED,
           argc > 1 ? "no velocity" : "interval is -1");
    expect(frpcpf_write(handle, "no/folder.nc"), FRPCPF_FAILED, "cannot write");
    stir(3);

    double means[CELLS], curvatures[CELLS], fluxes[4 * CELLS];
    check(frpcpf_get_fractions(handle, rows ? means : NULL, NULL));
    check(frpcpf_get_interface(handle, NULL, NULL, NULL, curvatures));
    check(frpcpf_get_fluxes(handle, fluxes, NULL));
    char name[32];
    snprintf(name, sizeof name, "rank-%d.tsv", rank);
    FILE *file = fopen(name, "w");
    for (int cell = 0; cell < rows * SIDE; cell++)
        fprintf(file, "%.17g\t%.17g\t%.17g\n", means[cell], curvatures[cell], fluxes[4 * cell]);
    fclose(file);
    frpcpf_destroy(handle);
    MPI_Finalize();
    return 0;
}
