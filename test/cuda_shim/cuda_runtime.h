/* Enough of the CUDA runtime to execute the real kernels and launch code on the host, strictly. Threads are shuffled
 * (fibres.h), memory is guarded (device_memory.h), and a stream does nothing until something waits for it, so a missing
 * barrier, a stray pointer or a missing wait gives a wrong result or ends the program.
 *
 * SHIM_DEVICES sets the number of devices, SHIM_SEED the shuffle, SHIM_FAIL_AT the runtime call that fails, and
 * SHIM_MEMORY the device's bytes. SHIM_VERBOSE prints the chosen device, and SHIM_COUNT what was launched and moved.
 * With SHIM_OLD the device has no code. SHIM_FAULTY is a factor on its inverse roots, in all kernels or in those with
 * SHIM_FAULTY_THREADS threads a block. To try the shim itself,
 * SHIM_SKIP_BARRIER leaves out that barrier of each thread, SHIM_SKIP_WAITS all waits for events, and SHIM_UNPINNED
 * hands out plain memory for pinned. */
#pragma once
#include <math.h>

#include <deque>
#include <tuple>

#include "device_memory.h"

// NOLINTBEGIN(bugprone-reserved-identifier): CUDA's own names
#define __global__
#define __device__
#define __launch_bounds__(...)
#define __forceinline__ inline
#define __syncthreads shim::barrier
// NOLINTEND(bugprone-reserved-identifier)
#define shared_memory shim::shared
#define watch(address, writes) shim::watch_access(address, sizeof *(address), writes)

struct dim3 {
    unsigned x;
    explicit dim3(unsigned size = 1) : x(size)
    {
    }
};

inline dim3 blockIdx, blockDim, threadIdx;

template <typename Real> Real rsqrt(Real x)
{
    static const Real factor = getenv("SHIM_FAULTY") ? (Real)strtod(getenv("SHIM_FAULTY"), nullptr) : 1;
    static const long threads = shim::setting("SHIM_FAULTY_THREADS", 0);
    return (!threads || threads == blockDim.x ? factor : 1) / sqrt(x);
}

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation, cudaErrorNoDevice, cudaErrorUnknown };
enum { cudaStreamNonBlocking, cudaEventDisableTiming, cudaStreamCaptureModeRelaxed };
struct cudaFuncAttributes {
};
struct cudaDeviceProp {
    struct {
        char bytes[16];
    } uuid;
};
struct cudaGraphExecUpdateResultInfo {
};

namespace shim
{
typedef std::deque<std::function<void()>> Work;

struct Stream {
    Work work, *capture;
    long done;

    void run_until(long count)
    {
        while (done < count) {
            std::function<void()> next = std::move(work.front());
            work.pop_front();
            done++;
            next();
        }
    }

    long given() const
    {
        return done + (long)work.size();
    }
};

struct Event {
    Stream *stream;
    long count;
};

inline std::deque<Stream> streams;
inline std::deque<Event> events;
inline std::deque<Work> graphs;

struct KernelCount {
    double blocks, bytes;
};

inline struct Counts {
    double launches, graphs, waits, halo_waits;
    std::map<const void *, KernelCount> kernels;

    ~Counts()
    {
        KernelCount all = {}, busiest = {};
        for (const auto &kernel : kernels) {
            all.bytes += kernel.second.bytes;
            busiest = kernel.second.bytes > busiest.bytes ? kernel.second : busiest;
        }
        if (counting)
            fprintf(stderr,
                    "launches\t%.0f\ngraphs\t%.0f\nwaits\t%.0f\nhalo_waits\t%.0f\nbus_bytes\t%.0f\nkernel_bytes\t%."
                    "0f\nbusiest_bytes_a_block\t%.0f\n",
                    launches, graphs, waits, halo_waits, bus_bytes, all.bytes, busiest.bytes / busiest.blocks);
    }
} counts;

inline cudaError_t outcome()
{
    static long calls_left = setting("SHIM_FAIL_AT", -1);
    return calls_left-- == 0 ? cudaErrorUnknown : cudaSuccess;
}

inline void run_grid(const void *kernel, dim3 grid, dim3 block, size_t shared_bytes,
                     const std::function<void()> &thread)
{
    std::vector<unsigned> order(grid.x);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), random_bits);
    Access access;
    blockDim = block;
    shared_in_use = shared_bytes;
    for (unsigned index : order) {
        blockIdx.x = index;
        memset(shared, 0xff, shared_bytes);
        run_fibres(block.x, &threadIdx.x, thread);
        if (!counting)
            continue;
        counts.kernels[kernel].blocks++;
        counts.kernels[kernel].bytes += (double)(touched.size() * SECTOR);
        touched.clear();
    }
}

template <typename... Arguments, size_t... Index> auto copy_arguments(void **addresses, std::index_sequence<Index...>)
{
    return std::make_tuple(*(Arguments *)addresses[Index]...);
}
} // namespace shim

typedef shim::Stream *cudaStream_t;
typedef shim::Event *cudaEvent_t;
typedef shim::Work *cudaGraph_t, *cudaGraphExec_t;

inline const char *cudaGetErrorString(cudaError_t status)
{
    const char *const texts[] = {"no error", "invalid argument", "out of memory", "no CUDA-capable device is detected",
                                 "unknown error"};
    return texts[status];
}

inline cudaError_t cudaGetLastError()
{
    return cudaSuccess;
}

inline cudaError_t cudaGetDeviceCount(int *count)
{
    *count = (int)shim::setting("SHIM_DEVICES", 1);
    return cudaSuccess;
}

inline cudaError_t cudaSetDevice(int device)
{
    if (getenv("SHIM_VERBOSE"))
        fprintf(stderr, "device %d\n", device);
    return cudaSuccess;
}

/* A process that is given devices from some number on sees the first of them as its device 0. */
inline cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device)
{
    *properties = {{{(char)(shim::setting("CUDA_VISIBLE_DEVICES", 0) + device)}}};
    return cudaSuccess;
}

template <typename Kernel> cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *, Kernel)
{
    return getenv("SHIM_OLD") ? cudaErrorInvalidValue : cudaSuccess;
}

inline cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    size_t padded = (bytes / shim::PAGE + 2) * shim::PAGE;
    if (shim::used + padded > shim::capacity)
        return cudaErrorMemoryAllocation;
    *memory = shim::arena + shim::used;
    shim::used += padded;
    shim::on_device[(char *)*memory] = bytes;
    shim::Access access;
    memset(*memory, 0xff, padded);
    return shim::outcome();
}

inline cudaError_t cudaFree(void *memory)
{
    auto found = shim::on_device.find((char *)memory);
    if (found == shim::on_device.end())
        return memory ? cudaErrorInvalidValue : cudaSuccess;
    shim::Access access;
    memset(memory, 0xff, found->second);
    shim::on_device.erase(found);
    return shim::outcome();
}

inline cudaError_t cudaMallocHost(void **memory, size_t bytes)
{
    if (!(*memory = malloc(bytes)))
        return cudaErrorMemoryAllocation;
    if (!getenv("SHIM_UNPINNED"))
        shim::pinned[(char *)*memory] = bytes;
    return shim::outcome();
}

inline cudaError_t cudaFreeHost(void *memory)
{
    shim::pinned.erase((char *)memory);
    free(memory);
    return shim::outcome();
}

inline cudaError_t cudaDeviceGetStreamPriorityRange(int *least, int *greatest)
{
    *least = *greatest = 0;
    return shim::outcome();
}

inline cudaError_t cudaStreamCreateWithPriority(cudaStream_t *stream, unsigned, int)
{
    *stream = &shim::streams.emplace_back();
    return shim::outcome();
}

inline cudaError_t cudaEventCreateWithFlags(cudaEvent_t *event, unsigned)
{
    *event = &shim::events.emplace_back();
    return shim::outcome();
}

inline cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream)
{
    *event = {stream, stream->given()};
    return shim::outcome();
}

inline cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned)
{
    if (!getenv("SHIM_SKIP_WAITS"))
        stream->work.emplace_back([recorded = *event] { recorded.stream->run_until(recorded.count); });
    return shim::outcome();
}

/* The halo's stream is the first. */
inline cudaError_t cudaStreamSynchronize(cudaStream_t stream)
{
    (stream == &shim::streams.front() ? shim::counts.halo_waits : shim::counts.waits)++;
    stream->run_until(stream->given());
    return shim::outcome();
}

template <typename... Arguments>
cudaError_t cudaLaunchKernel(void (*kernel)(Arguments...), dim3 grid, dim3 block, void **addresses, size_t shared_bytes,
                             cudaStream_t stream)
{
    if (!grid.x || !block.x || block.x > shim::MOST_FIBRES || shared_bytes > shim::SHARED_BYTES)
        return cudaErrorInvalidValue;
    auto arguments = shim::copy_arguments<Arguments...>(addresses, std::index_sequence_for<Arguments...>());
    shim::counts.launches += !stream->capture;
    (stream->capture ? *stream->capture : stream->work).emplace_back([=] {
        shim::run_grid((const void *)kernel, grid, block, shared_bytes, [&] { std::apply(kernel, arguments); });
    });
    return shim::outcome();
}

inline cudaError_t cudaStreamBeginCapture(cudaStream_t stream, int)
{
    stream->capture = new shim::Work;
    return shim::outcome();
}

inline cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t *graph)
{
    *graph = stream->capture;
    stream->capture = nullptr;
    return shim::outcome();
}

inline cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t *executable, cudaGraph_t graph, unsigned long long)
{
    *executable = &shim::graphs.emplace_back(*graph);
    return shim::outcome();
}

/* A real device may decline an update too. */
inline cudaError_t cudaGraphExecUpdate(cudaGraphExec_t executable, cudaGraph_t graph, cudaGraphExecUpdateResultInfo *)
{
    if (executable->size() != graph->size() || shim::random_bits() % 4 == 0)
        return cudaErrorInvalidValue;
    *executable = *graph;
    return cudaSuccess;
}

inline cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable)
{
    executable->clear();
    return shim::outcome();
}

inline cudaError_t cudaGraphDestroy(cudaGraph_t graph)
{
    delete graph;
    return shim::outcome();
}

inline cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream)
{
    shim::counts.graphs++;
    stream->work.insert(stream->work.end(), executable->begin(), executable->end());
    return shim::outcome();
}
