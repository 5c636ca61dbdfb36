/* A host that makes every mistake, on a hundred handles, and then runs. It prints only what is wrong. */
#include <dirent.h>
#include <frpcpf.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

enum { SIDE = 6, CELLS = SIDE * SIDE, NODES = (SIDE + 1) * (SIDE + 1), FACES = 4 * CELLS, ENTRIES = 5 * CELLS };

static frpcpf *handle;
static int wrong, types[CELLS];
static double nodes[2 * NODES], velocity[2 * NODES], numbers[FACES];
static int64_t entries[ENTRIES];

static void expect(int line, int status, int wanted, const char *text)
{
    if (status == wanted && strstr(frpcpf_message(handle), text))
        return;
    printf("line %d: status %d: %s\n", line, status, frpcpf_message(handle));
    wrong++;
}

#define WORKS(call) expect(__LINE__, call, FRPCPF_OK, "")
#define REFUSED(call, text) expect(__LINE__, call, FRPCPF_REFUSED, text)
#define FAILS(call, text) expect(__LINE__, call, FRPCPF_FAILED, text)
#define HOLDS(condition) expect(__LINE__, !(condition), 0, "")

static void make_arrays(void)
{
    for (int node = 0; node < NODES; node++) {
        int row = node / (SIDE + 1);
        double x = nodes[2 * node] = (double)(node % (SIDE + 1)) / SIDE, y = nodes[2 * node + 1] = (double)row / SIDE;
        velocity[2 * node] = x * (1 - x) * (1 - 2 * y);
        velocity[2 * node + 1] = -y * (1 - y) * (1 - 2 * x);
    }
    for (int cell = 0; cell < CELLS; cell++) {
        int corner = cell + cell / SIDE;
        memcpy(entries + 5 * cell, (int64_t[]){4, corner, corner + 1, corner + SIDE + 2, corner + SIDE + 1},
               5 * sizeof *entries);
        types[cell] = FRPCPF_QUAD;
    }
}

static int set_mesh(void)
{
    return frpcpf_set_mesh(handle, 2, NODES, nodes, CELLS, types, ENTRIES, entries);
}

static void give_bad_meshes(void)
{
    REFUSED(frpcpf_set_mesh(handle, 4, NODES, nodes, CELLS, types, ENTRIES, entries), "dimension is 4");
    REFUSED(frpcpf_set_mesh(handle, 2, NODES, NULL, CELLS, types, ENTRIES, entries), "null");
    REFUSED(frpcpf_set_mesh(handle, 2, NODES, nodes, CELLS, types, ENTRIES - 1, entries), "cell 35 runs past");
    REFUSED(frpcpf_set_mesh(handle, 2, NODES - 1, nodes, CELLS, types, ENTRIES, entries), "uses point 48");
    REFUSED(frpcpf_set_mesh(handle, 2, 0, NULL, 0, NULL, 0, NULL), "no 2D or 3D cells");
    types[3] = FRPCPF_TET;
    REFUSED(set_mesh(), "cell 3 has type 10");
    make_arrays();
    nodes[20] = NAN;
    REFUSED(set_mesh(), "node 10 has");
    make_arrays();
    memcpy(entries + 5, entries, 5 * sizeof *entries);
    REFUSED(set_mesh(), "cell 1 repeats");
    make_arrays();
}

static void give_bad_phases(void)
{
    REFUSED(frpcpf_set_shape(handle, "circel(.5,.5,.3)"), "did you mean 'circle'");
    REFUSED(frpcpf_set_shape(handle, "sqrt(x-.5)-.2"), "not a number");
    REFUSED(frpcpf_set_shape(handle, "stl('none.stl')"), "none.stl: No such file");
    REFUSED(frpcpf_set_fractions(handle, CELLS - 1, numbers), "has 35 numbers");
    REFUSED(frpcpf_set_fractions(handle, CELLS, (double[CELLS]){0, 7}), "cell 1 is 7");
    REFUSED(frpcpf_read(handle, "."), "Is a directory");
    REFUSED(frpcpf_read(handle, "damaged.nc"), "damaged.nc: ");
    REFUSED(frpcpf_read(handle, "other.nc"), "another mesh");
}

static void give_bad_flows(void)
{
    REFUSED(frpcpf_set_velocity(handle, 9, 0, NULL), "9 is not FRPCPF_NODES");
    REFUSED(frpcpf_set_velocity(handle, FRPCPF_CELLS, 2 * NODES, velocity), "2 for each of 36");
    REFUSED(frpcpf_set_velocity(handle, FRPCPF_FACES, FACES, (double[FACES]){0, 1}), "own outward flux");
    REFUSED(frpcpf_set_velocity(handle, FRPCPF_CELLS, 2 * CELLS, (double[2 * CELLS]){0, INFINITY}), "number 1");
    REFUSED(frpcpf_advance(handle, -1), "interval is -1");
    REFUSED(frpcpf_advance(handle, NAN), "interval is nan");
    REFUSED(frpcpf_probe(handle, 2, (double[]){2, 0.5}, numbers, NULL, numbers), "outside the mesh");
    FAILS(frpcpf_write(handle, "no/folder.nc"), "cannot write");
    FAILS(frpcpf_write(handle, "/dev/full"), "No space left");
}

static double run(int with_mistakes)
{
    double means[CELLS], sum = 0;
    WORKS(frpcpf_create(&handle));
    WORKS(frpcpf_set_option(handle, "order", "2"));
    if (with_mistakes) {
        REFUSED(frpcpf_set_option(handle, "oder", "2"), "'order'");
        REFUSED(frpcpf_set_option(handle, "gamma", "-1"), "from 0 to");
        REFUSED(frpcpf_set_shape(handle, "x"), "no mesh");
    }
    WORKS(set_mesh());
    WORKS(frpcpf_set_shape(handle, "circle(.45,.5,.35)"));
    REFUSED(frpcpf_advance(handle, 1), "no velocity");
    WORKS(frpcpf_set_velocity(handle, FRPCPF_NODES, 2 * NODES, velocity));
    REFUSED(frpcpf_get_fluxes(handle, numbers, NULL), "no fluxes");
    WORKS(frpcpf_advance(handle, 0.5));
    if (with_mistakes) {
        REFUSED(frpcpf_set_option(handle, "order", "3"), "before the phase");
        give_bad_meshes();
        give_bad_phases();
        give_bad_flows();
    }
    WORKS(frpcpf_advance(handle, 0.5));
    WORKS(frpcpf_get_fluxes(handle, numbers, NULL));
    WORKS(frpcpf_get_interface(handle, numbers, NULL, NULL, NULL));
    WORKS(frpcpf_get_fractions(handle, means, numbers));
    frpcpf_destroy(handle);
    for (int cell = 0; cell < CELLS; cell++)
        sum += cell * means[cell];
    return sum;
}

/* A flow that piles the phase up, and is not projected. */
static void blow_up(void)
{
    double inwards[2 * NODES];
    for (int i = 0; i < 2 * NODES; i++)
        inwards[i] = nodes[i] * (1 - nodes[i]) * (1 - 2 * nodes[i]);
    WORKS(frpcpf_create(&handle));
    WORKS(frpcpf_set_option(handle, "divergence", "keep"));
    WORKS(frpcpf_set_option(handle, "limiter", "0"));
    WORKS(frpcpf_set_option(handle, "gamma", "0"));
    for (int again = 0; again < 2; again++) {
        WORKS(set_mesh());
        WORKS(frpcpf_set_shape(handle, "circle(.5,.5,.4)"));
        WORKS(frpcpf_set_velocity(handle, FRPCPF_NODES, 2 * NODES, inwards));
        FAILS(frpcpf_advance(handle, 100), "blew up");
        REFUSED(frpcpf_advance(handle, 1), "no mesh");
    }
    frpcpf_destroy(handle);
}

static int open_files(void)
{
    int count = 0;
    DIR *folder = opendir("/proc/self/fd");
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

int main(void)
{
    make_arrays();
    int files = open_files();
    double undisturbed = run(0);
    for (int round = 0; round < 100 && !wrong; round++) {
        double result = run(1);
        handle = NULL;
        HOLDS(result == undisturbed && result > 0);
    }
    blow_up();
    handle = NULL;
    REFUSED(frpcpf_advance(NULL, 1), "null");
    HOLDS(open_files() == files);
    HOLDS(signal(SIGTERM, SIG_DFL) == SIG_DFL);
    return wrong != 0;
}
