/* The CUDA back end. Fields stay on the device; only halos, one row of tallies and newly woken cells cross the bus.
 * The tests compile this file with g++ against test/cuda_shim, which is why launches go through cudaLaunchKernel. */
#include <cuda_runtime.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "backend.h"

/* Compiled once for each precision, so nothing but the entry point may be visible. */
namespace
{
#include "cuda/phases.cuh"

constexpr unsigned THREADS_PER_BLOCK = 128;

DeviceErrorHandler *report_error;

void check(cudaError_t status, const char *call)
{
    if (status != cudaSuccess)
        report_error(call, cudaGetErrorString(status));
}

#define CHECK(call) check(call, #call)

template <typename... Arguments>
void launch(void (*kernel)(size_t, Arguments...), size_t threads, Arguments... arguments)
{
    void *addresses[] = {&threads, &arguments...};
    dim3 grid((unsigned)((threads + THREADS_PER_BLOCK - 1) / THREADS_PER_BLOCK));
    if (threads)
        CHECK(cudaLaunchKernel(kernel, grid, dim3(THREADS_PER_BLOCK), addresses, 0, nullptr));
}

__device__ size_t thread_index()
{
    return (size_t)blockIdx.x * blockDim.x + threadIdx.x;
}

template <typename Phase>
__global__ void phase_kernel(size_t threads, const __grid_constant__ Group group, const __grid_constant__ Task task,
                             int first, int rows)
{
    if (thread_index() >= threads)
        return;
    size_t row = thread_index() / LANES;
    int block = group.order[(size_t)first + row / (size_t)rows];
    Work w = {&group, &task, block_cells(&group, group.layout, &task, block), block};
    Phase::run(w, &w.c, group.layout.table, (int)(row % (size_t)rows));
}

struct Range {
    const Group *group;
    const Task *task;
    int first, count;

    template <typename Phase> void run_phase() const
    {
        CellTable t = group->layout.table;
        const int extents[] = {1, table_points(t), table_face_points(t), array_rows(group->layout, FLOW)};
        int rows = extents[Phase::extent];
        launch(phase_kernel<Phase>, (size_t)count * (size_t)rows * LANES, *group, *task, first, rows);
    }

    template <typename... Phases> void run() const
    {
        (run_phase<Phases>(), ...);
    }
};

void run_job(const Group *group, const Task *task, int first, int count)
{
    Range range = {group, task, first, count};
    switch (task->job) {
    case JOB_TRACE:
        return range.run<LeaveTraces>();
    case JOB_FLUX:
        return range.run<FaceValues, PointFluxes, LeadingFluxes>();
    case JOB_DRIFT:
        return range.run<FaceValues, PhysicalVelocity, Strain, PointDrift, FaceDrift>();
    case JOB_SENSE:
        return range.run<FaceValues, Sign, SecondModes, ThirdModes, Viscosity>();
    case JOB_RESET:
        return range.run<Reset>();
    case JOB_FINISH:
        return range.run<LimiterFactor, Limit, LeaveTraces>();
    case JOB_SURVEY:
        return range.run<AllTraces, Survey>();
    case JOB_BLEND:
        return range.run<Blend>();
    case JOB_UPDATE:
        range.run<TrailingFluxes>();
        if (task->equation == PHASE_FIELD && task->booking_weight != 0)
            range.run<BookFaces>();
        range.run<Advance>();
        if (!task->skips_traces)
            range.run<LeaveTraces>();
    }
}

void *allocate_rows(size_t bytes)
{
    void *memory = nullptr;
    cudaError_t status = cudaMalloc(&memory, bytes + 1);
    if (status == cudaErrorMemoryAllocation)
        return nullptr;
    check(status, "cudaMalloc");
    return memory;
}

void release_rows(void *memory)
{
    CHECK(cudaFree(memory));
}

void upload(void *to, const void *from, size_t bytes)
{
    CHECK(cudaMemcpy(to, from, bytes, cudaMemcpyHostToDevice));
}

/* Transfers pass through pinned host memory and its twin on the device, so MPI need not know about CUDA. */
struct Staging {
    char *host, *device;
    size_t bytes;

    void reserve(size_t needed)
    {
        if (needed <= bytes)
            return;
        CHECK(cudaFreeHost(host));
        CHECK(cudaFree(device));
        bytes = 2 * needed;
        CHECK(cudaMallocHost((void **)&host, bytes));
        CHECK(cudaMalloc((void **)&device, bytes));
    }

    /* Sends two pieces in one copy. */
    void send(const void *first, size_t first_bytes, const void *second, size_t second_bytes)
    {
        reserve(first_bytes + second_bytes);
        memcpy(host, first, first_bytes);
        if (second)
            memcpy(host + first_bytes, second, second_bytes);
        upload(device, host, first_bytes + (second ? second_bytes : 0));
    }
} staging;

__global__ void move_items(size_t threads, real *array, const int64_t *first, double *values, int rows, bool to_array)
{
    size_t i = thread_index();
    if (i >= threads)
        return;
    real *element = array + first[i / (size_t)rows] + i % (size_t)rows * LANES;
    if (to_array)
        *element = (real)values[i];
    else
        values[i] = *element;
}

void move(void *array, const int64_t *first, size_t count, int rows, const double *given, double *taken)
{
    size_t index_bytes = count * sizeof *first, values = count * (size_t)rows;
    if (!count)
        return;
    staging.send(first, index_bytes, given, values * sizeof(double));
    launch(move_items, values, (real *)array, (const int64_t *)staging.device, (double *)(staging.device + index_bytes),
           rows, given != nullptr);
    if (taken) {
        CHECK(cudaMemcpy(staging.host, staging.device + index_bytes, values * sizeof(double), cudaMemcpyDeviceToHost));
        memcpy(taken, staging.host, values * sizeof(double));
    }
}

void put_items(void *array, const int64_t *first, size_t count, int rows, const double *values)
{
    move(array, first, count, rows, values, nullptr);
}

void get_items(const void *array, const int64_t *first, size_t count, int rows, double *values)
{
    move(const_cast<void *>(array), first, count, rows, nullptr, values);
}

__global__ void repack_rows(size_t threads, real *to, const real *from, const int32_t *origins, size_t rows)
{
    size_t i = thread_index(), row = i / LANES;
    if (i >= threads)
        return;
    int32_t origin = origins[row / rows * LANES + i % LANES];
    to[i] = origin < 0 ? 0 : from[((size_t)(origin / LANES) * rows + row % rows) * LANES + (size_t)(origin % LANES)];
}

void repack(void *to, const void *from, const int32_t *origins, int blocks, int rows)
{
    size_t slots = (size_t)blocks * LANES;
    staging.send(origins, slots * sizeof *origins, nullptr, 0);
    launch(repack_rows, slots * (size_t)rows, (real *)to, (const real *)from, (const int32_t *)staging.device,
           (size_t)rows);
}
} // namespace

const Backend *WITH_PRECISION(cuda_backend)(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search)
{
    static const Backend backend = {"cuda", LANES,     sizeof(real), true,   allocate_rows, release_rows,
                                    upload, put_items, get_items,    repack, run_job,       nullptr};
    int devices = 0;
    cudaFuncAttributes attributes;
    cudaError_t status = cudaGetDeviceCount(&devices);
    if (status == cudaSuccess)
        status = devices ? cudaSetDevice(local_rank % devices) : cudaErrorNoDevice;
    if (status == cudaSuccess) /* fails on a device older than the code */
        status = cudaFuncGetAttributes(&attributes, repack_rows);
    *search = {devices, cudaGetErrorString(status)};
    if (status != cudaSuccess)
        return nullptr;
    report_error = on_error;
    return &backend;
}
