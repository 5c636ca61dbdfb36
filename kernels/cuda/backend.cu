/* The CUDA back end. Fields stay on the device; only halos, the diagnostics of each step and newly woken cells cross
 * the bus. Copies are kernels that reach into pinned memory, so they join the step's graph and only a result blocks. */
#include <string.h>

#include "cuda/lanes.cuh"
#include "cuda/queue.cuh"
#include "cuda/stage.cuh"

namespace
{
constexpr int THREADS_PER_BLOCK = 128, LANE_SHIFT = sizeof(real) == sizeof(double) ? 2 : 3;
static_assert(1 << LANE_SHIFT == LANES);
constexpr size_t MOST_SHARED_BYTES = 48 << 10; /* what every device gives a block without being asked */
constexpr size_t LEAST_STAGING_BYTES = 1 << 20;

Queue queue;
cudaStream_t halo_stream;
cudaEvent_t ready_to_pack, unpacked;

Shape for_threads(size_t threads)
{
    return {(threads + THREADS_PER_BLOCK - 1) / THREADS_PER_BLOCK, THREADS_PER_BLOCK, 0};
}

__device__ size_t thread_index()
{
    return (size_t)blockIdx.x * blockDim.x + threadIdx.x;
}

size_t room_bytes(Layout layout)
{
    return (size_t)array_rows(layout, SCRATCH) * LANES * sizeof(real);
}

bool needs_scratch(Layout layout)
{
    return room_bytes(layout) > MOST_SHARED_BYTES;
}

/* The jobs that take less than the whole room leave space for more blocks. */
size_t shared_bytes(Layout layout, Job job)
{
    size_t small = 2 * (size_t)(table_points(layout.table) + table_face_points(layout.table)) * LANES * sizeof(real);
    return needs_scratch(layout) ? 0
           : job == JOB_FLUX || job == JOB_COMPRESSION || job == JOB_SENSE || job == JOB_NORMAL_MOTION
               ? room_bytes(layout)
               : small;
}

StageKernel find_kernel(Layout layout, const Task *task)
{
    StageKernels *const hexes[MOST_ORDER + 1] = {nullptr, nullptr, nullptr, CUDA_STAGE_NAME(hex3),
                                                 CUDA_STAGE_NAME(hex4)};
    StageKernels *const tets[MOST_ORDER + 1] = {nullptr, nullptr, nullptr, CUDA_STAGE_NAME(tet3),
                                                CUDA_STAGE_NAME(tet4)};
    CellTable t = layout.table;
    StageKernels *own = t.extrusions == 2 ? hexes[t.order] : t.base == 3 ? tets[t.order] : nullptr;
    StageKernel kernel = own && !layout.curved && !layout.graded && !layout.dilates ? own(task) : nullptr;
    return kernel ? kernel : CUDA_STAGE_NAME(any)(task);
}

void run_job(const Group *group, const Task *task, int first, int count)
{
    CellTable t = group->layout.table;
    LineOperators line = {};
    for (int k = 0; k < operator_offset(1, t.order, OPERATOR_END, 0); k++)
        line.at[k] = (real)group->host_constants[table_operator(t, 1, DERIVATIVE, 0) + k];
    Shape shape = {(size_t)count, workers_for(t.base, t.extrusions, t.order) * LANES,
                   shared_bytes(group->layout, task->job)};
    queue.add(find_kernel(group->layout, task), shape, *group, *task, line, first);
}

void *allocate_rows(size_t bytes)
{
    void *memory = nullptr;
    cudaError_t status = cudaMalloc(&memory, bytes + sizeof(uint64_t)); /* copies go by whole words */
    if (status == cudaErrorMemoryAllocation) {
        cudaGetLastError();
        return nullptr;
    }
    check(status, "cudaMalloc");
    return memory;
}

/* Pinned memory and its twin on the device, handed out in turn until the queue is known to be done. */
class Staging
{
  public:
    char *host, *device;

    /* Makes room for the pieces that are taken next, so that none of them is reclaimed in between. */
    void reserve(size_t needed, size_t pieces = 1)
    {
        needed += pieces * sizeof(uint64_t);
        if (used + needed <= bytes)
            return;
        finish();
        CHECK(cudaFreeHost(host));
        CHECK(cudaFree(device));
        host = device = nullptr;
        size_t wanted = 2 * needed + (bytes < MOST_IDLE_BYTES ? 2 * bytes : bytes / 2) + LEAST_STAGING_BYTES;
        bytes = 0;
        CHECK(cudaMallocHost((void **)&host, wanted));
        CHECK(cudaMalloc((void **)&device, wanted));
        bytes = wanted;
    }

    size_t take(size_t size)
    {
        size_t offset = used;
        used += (size + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
        return offset;
    }

    void finish()
    {
        queue.finish();
        used = 0;
    }

  private:
    static constexpr size_t MOST_IDLE_BYTES = 32 << 20;
    size_t bytes, used;
} staging;

void release_rows(void *memory)
{
    if (!memory)
        return;
    staging.finish();
    CHECK(cudaFree(memory));
}

__global__ void copy_words(uint64_t *to, const uint64_t *from, size_t count)
{
    if (thread_index() >= count)
        return;
    watch(from + thread_index(), false);
    to[thread_index()] = from[thread_index()];
}

void copy_bytes(void *to, const void *from, size_t bytes)
{
    size_t words = (bytes + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    queue.add(copy_words, for_threads(words), (uint64_t *)to, (const uint64_t *)from, words);
}

/* The copy waits in the queue, so the host can still fill what it will read. */
void *map_bytes(void *to, size_t bytes)
{
    staging.reserve(bytes);
    char *host = staging.host + staging.take(bytes);
    copy_bytes(to, host, bytes);
    return host;
}

/* To the staging's twin, in room that has been reserved. */
const int32_t *send_slots(const int32_t *slots, size_t count)
{
    size_t offset = staging.take(count * sizeof *slots);
    memcpy(staging.host + offset, slots, count * sizeof *slots);
    copy_bytes(staging.device + offset, staging.host + offset, count * sizeof *slots);
    return (const int32_t *)(staging.device + offset);
}

POINTWISE void move_value(real *element, real *value, bool to_array)
{
    watch(value, !to_array);
    if (to_array)
        *element = *value;
    else
        *value = *element;
}

__global__ void move_items(Parcel parcel, bool to_array)
{
    size_t i = thread_index(), rows = (size_t)parcel.rows;
    if (i >= parcel.count * rows)
        return;
    move_value((real *)parcel.array + parcel.first[i / rows] + i % rows * LANES, (real *)parcel.message + i, to_array);
}

__global__ void move_rows(Mapping mapping, bool to_array)
{
    size_t i = thread_index(), rows = (size_t)mapping.rows;
    if (i >= mapping.count * rows)
        return;
    real *first = (real *)mapping.array + mapped_element(&mapping, i / rows, LANE_SHIFT);
    move_value(first + i % rows * LANES, (real *)mapping.copy + i, to_array);
}

void map_rows(Mapping *mappings, int count, bool for_writing)
{
    size_t bytes = 0;
    for (const Mapping *m = mappings; m < mappings + count; m++)
        bytes += m->count * ((size_t)m->rows * sizeof(real) + sizeof *m->slots);
    staging.reserve(bytes, 2 * (size_t)count);
    for (Mapping *m = mappings; m < mappings + count; m++) {
        size_t values = m->count * (size_t)m->rows;
        m->copy = staging.host + staging.take(values * sizeof(real));
        Mapping on_device = *m;
        on_device.slots = m->slots ? send_slots(m->slots, m->count) : nullptr;
        queue.add(move_rows, for_threads(values), on_device, for_writing);
    }
    if (!for_writing)
        staging.finish();
}

void wait_for_queue()
{
    staging.finish();
}

__global__ void repack_rows(real *to, const real *from, const int32_t *origins, size_t rows, size_t count)
{
    size_t i = thread_index(), row = i / LANES;
    if (i >= count)
        return;
    int32_t origin = origins[row / rows * LANES + i % LANES];
    to[i] = origin < 0 ? 0 : from[((size_t)(origin / LANES) * rows + row % rows) * LANES + (size_t)(origin % LANES)];
}

void repack(void *to, const void *from, const int32_t *origins, int blocks, int rows)
{
    size_t slots = (size_t)blocks * LANES, count = slots * (size_t)rows;
    staging.reserve(slots * sizeof *origins);
    queue.add(repack_rows, for_threads(count), (real *)to, (const real *)from, send_slots(origins, slots), (size_t)rows,
              count);
}

void *allocate_message(size_t bytes, bool may_be_on_device)
{
    void *message = nullptr;
    if (may_be_on_device)
        return allocate_rows(bytes);
    CHECK(cudaMallocHost(&message, bytes + 1));
    return message;
}

void release_message(void *message, bool may_be_on_device)
{
    if (!message)
        return;
    staging.finish();
    CHECK(may_be_on_device ? cudaFree(message) : cudaFreeHost(message));
}

void move_on_halo_stream(const Parcel *parcel, bool to_array)
{
    check(launch_on(halo_stream, move_items, for_threads(parcel->count * (size_t)parcel->rows), *parcel, to_array),
          "cudaLaunchKernel");
}

void pack(const Parcel *parcel)
{
    queue.flush();
    CHECK(cudaEventRecord(ready_to_pack, queue.stream));
    CHECK(cudaStreamWaitEvent(halo_stream, ready_to_pack, 0));
    move_on_halo_stream(parcel, false);
}

void await_packing()
{
    queue.flush();
    CHECK(cudaStreamSynchronize(halo_stream));
}

void unpack(const Parcel *parcel)
{
    move_on_halo_stream(parcel, true);
    CHECK(cudaEventRecord(unpacked, halo_stream));
    CHECK(cudaStreamWaitEvent(queue.stream, unpacked, 0));
}

/* The halo goes ahead of the inner cells' blocks. */
void create_streams()
{
    int least, greatest;
    CHECK(cudaDeviceGetStreamPriorityRange(&least, &greatest));
    CHECK(cudaStreamCreateWithPriority(&halo_stream, cudaStreamNonBlocking, greatest));
    CHECK(cudaEventCreateWithFlags(&ready_to_pack, cudaEventDisableTiming));
    CHECK(cudaEventCreateWithFlags(&unpacked, cudaEventDisableTiming));
    CHECK(cudaStreamCreateWithPriority(&queue.stream, cudaStreamNonBlocking, least));
}

Backend describe()
{
    Backend backend = {};
    backend.name = "cuda";
    backend.lanes = LANES;
    backend.real_size = sizeof(real);
    backend.is_device = true;
    backend.needs_scratch = needs_scratch;
    backend.allocate = allocate_rows;
    backend.release = release_rows;
    backend.map_bytes = map_bytes;
    backend.map_rows = map_rows;
    backend.copy = copy_bytes;
    backend.wait = wait_for_queue;
    backend.repack = repack;
    backend.run = run_job;
    backend.allocate_message = allocate_message;
    backend.release_message = release_message;
    backend.pack = pack;
    backend.await_packing = await_packing;
    backend.unpack = unpack;
    return backend;
}
} // namespace

const Backend *WITH_PRECISION(cuda_backend)(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search)
{
    static const Backend backend = describe();
    int devices = 0;
    cudaFuncAttributes attributes;
    cudaDeviceProp properties;
    cudaError_t status = cudaGetDeviceCount(&devices);
    if (status == cudaSuccess)
        status = devices ? cudaSetDevice(local_rank % devices) : cudaErrorNoDevice;
    if (status == cudaSuccess) /* fails on a device older than the code */
        status = cudaFuncGetAttributes(&attributes, repack_rows);
    if (status == cudaSuccess)
        status = cudaGetDeviceProperties(&properties, local_rank % devices);
    *search = {devices, {}, cudaGetErrorString(status)};
    if (status != cudaSuccess)
        return nullptr;
    memcpy(search->identity, properties.uuid.bytes, sizeof search->identity);
    report_error = on_error;
    has_failed = false;
    if (!queue.stream)
        create_streams();
    return &backend;
}
