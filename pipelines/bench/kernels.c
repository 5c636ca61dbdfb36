/* Times each CUDA kernel in some steps of a state, waiting for it alone, and sets the bytes that it must move against
 * those of a plain copy on the same device. usage: kernels STATE STEPS COPY_MEGABYTES */
#include <omp.h>
#include <stdio.h>

#include "solver/method/solver.h"

enum { COPIES = 10 };

typedef struct {
    const char *name;
    /* The rows that it must read or write, each once: per solution point, per point and axis, and per face point. */
    double per_point, per_point_and_axis, per_face_point;
    double seconds, bytes, launches;
} Account;

/* JOB_FLUX has the rows of relaxation, which is nearly all of it. */
static Account accounts[JOB_COUNT] = {
    [JOB_HALF_FLUXES] = {"half fluxes", .per_point = 2, .per_face_point = 4},
    [JOB_ADVECT] = {"advection", .per_point = 6, .per_point_and_axis = 1, .per_face_point = 5},
    [JOB_COMPRESSION] = {"normals", .per_point = 2, .per_point_and_axis = 2, .per_face_point = 1.5},
    [JOB_FLUX] = {"fluxes", .per_point = 4, .per_point_and_axis = 1, .per_face_point = 2},
    [JOB_UPDATE] = {"update", .per_point = 2, .per_face_point = 1},
    [JOB_LIMIT] = {"limiter", .per_point = 2, .per_face_point = 1},
    [JOB_SHIFT] = {"shift", .per_point = 2},
    [JOB_DIAGNOSE] = {"diagnostics", .per_point = 1, .per_face_point = 1},
    [JOB_TRACE] = {"traces", .per_point = 1, .per_face_point = 0.5},
    [JOB_SENSE] = {"sensor", .per_point = 2, .per_face_point = 0.5},
    [JOB_RESET] = {"reset", .per_point = 3},
    [JOB_BLEND] = {"levels", .per_point = 5, .per_point_and_axis = 5, .per_face_point = 10},
    [JOB_NORMAL_MOTION] = {"normal motion", .per_point = 6, .per_point_and_axis = 1, .per_face_point = 5},
};

static const Backend *device;

static void run_timed(const Group *group, const Task *task, int first, int count)
{
    CellTable t = group->layout.table;
    Account *account = &accounts[task->job];
    device->wait();
    double start = omp_get_wtime();
    device->run(group, task, first, count);
    device->wait();
    account->seconds += omp_get_wtime() - start;
    double rows = (account->per_point + account->per_point_and_axis * table_dimension(t)) * table_points(t) +
                  account->per_face_point * table_face_points(t);
    account->bytes += rows * count * device->lanes * (double)device->real_size;
    account->launches++;
}

/* In bytes read and written a second: the best of a few. */
static double copy_bandwidth(size_t bytes)
{
    void *from = device->allocate(bytes), *to = device->allocate(bytes);
    if (!from || !to)
        fail("the device has no room for two arrays of %zu bytes", bytes);
    double best = 0;
    for (int copy = 0; copy < COPIES; copy++) {
        double start = omp_get_wtime();
        device->copy(to, from, bytes);
        device->wait();
        best = larger(best, 2 * (double)bytes / (omp_get_wtime() - start));
    }
    device->release(from);
    device->release(to);
    return best;
}

int main(int argc, char **argv)
{
    messages_set_tool("kernels");
    messages_set_quiet(true);
    if (argc != 4)
        refuse("usage: kernels STATE STEPS COPY_MEGABYTES");
    State *state = state_read(argv[1], (ReadOptions){0});
    DeviceSearch search;
    if (!(device = cuda_backend(state->scheme.single, team_of_one(), &search)))
        fail("no CUDA device can be used (%s)", search.reason);
    double bandwidth = copy_bandwidth((size_t)(1e6 * parse_number("COPY_MEGABYTES", argv[3]))), total = 0;

    Backend timed = *device;
    timed.run = run_timed;
    Solver *solver = solver_create(state, &timed, team_of_one());
    for (long step = parse_integer("STEPS", argv[2], 1, 1000000); step > 0; step--)
        solver_step(solver, state->clock.time + solver_prepare_step(solver, state->problem.end_time));
    solver_discard(solver);
    state_free(state);

    for (const Account *a = accounts; a < accounts + JOB_COUNT; a++)
        total += a->seconds;
    puts("kernel\tmicroseconds\ttime_fraction\tgigabytes_a_second\tcopy_gigabytes_a_second\tbandwidth_fraction");
    for (const Account *a = accounts; a < accounts + JOB_COUNT; a++)
        if (a->launches > 0)
            printf("%s\t%.1f\t%.3f\t%.4g\t%.4g\t%.3g\n", a->name, 1e6 * a->seconds / a->launches, a->seconds / total,
                   1e-9 * a->bytes / a->seconds, 1e-9 * bandwidth, a->bytes / a->seconds / bandwidth);
    return 0;
}
