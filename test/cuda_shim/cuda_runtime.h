/* Enough of the CUDA runtime to execute the real kernels and launch code on the host, strictly:
 *  - device memory lies in an arena that is unreadable except during a launch or a copy;
 *  - it starts as NaN, and is NaN again once freed;
 *  - a launch runs its threads in shuffled order, so a thread that depends on another gives a wrong result.
 * SHIM_DEVICES sets the number of devices, SHIM_SEED the shuffle, SHIM_FAIL_AT the runtime call that fails,
 * SHIM_MEMORY the device's bytes, and SHIM_VERBOSE prints the chosen device. With SHIM_OLD the device has no code,
 * and with SHIM_FAULTY it spoils what is read back. */
#pragma once
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include <map>
#include <numeric>
#include <random>
#include <utility>

// NOLINTBEGIN(bugprone-reserved-identifier): CUDA's own names
#define __global__
#define __device__
#define __grid_constant__
#define __forceinline__ inline
// NOLINTEND(bugprone-reserved-identifier)

struct dim3 {
    unsigned x;
    explicit dim3(unsigned size = 1) : x(size)
    {
    }
};

inline dim3 blockIdx, blockDim, threadIdx;

enum cudaError_t { cudaSuccess, cudaErrorInvalidValue, cudaErrorMemoryAllocation, cudaErrorNoDevice, cudaErrorUnknown };
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
struct cudaFuncAttributes {
};

namespace shim
{
inline long setting(const char *name, long otherwise)
{
    const char *text = getenv(name);
    return text ? strtol(text, nullptr, 10) : otherwise;
}

constexpr size_t PAGE = 4096;
inline const size_t capacity = (size_t)setting("SHIM_MEMORY", 1L << 32);
inline char *const arena =
    (char *)mmap(nullptr, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
inline size_t used;
inline std::map<const char *, size_t> allocations;
inline std::mt19937_64 random_bits((unsigned long)setting("SHIM_SEED", 1));

struct Access {
    Access()
    {
        mprotect(arena, used, PROT_READ | PROT_WRITE);
    }
    ~Access()
    {
        mprotect(arena, used, PROT_NONE);
    }
};

inline bool fails_now()
{
    static long calls_left = setting("SHIM_FAIL_AT", -1);
    return calls_left-- == 0;
}

inline bool on_device(const void *start, size_t bytes)
{
    auto after = allocations.upper_bound((const char *)start);
    return after != allocations.begin() &&
           (const char *)start + bytes <= std::prev(after)->first + std::prev(after)->second;
}

template <typename... Arguments, size_t... Index>
void call(void (*kernel)(Arguments...), void **addresses, std::index_sequence<Index...>)
{
    kernel(*(Arguments *)addresses[Index]...);
}
} // namespace shim

inline const char *cudaGetErrorString(cudaError_t status)
{
    const char *const texts[] = {"no error", "invalid argument", "out of memory", "no CUDA-capable device is detected",
                                 "unknown error"};
    return texts[status];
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

template <typename Kernel> cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *, Kernel)
{
    return getenv("SHIM_OLD") ? cudaErrorInvalidValue : cudaSuccess;
}

inline cudaError_t cudaMalloc(void **memory, size_t bytes)
{
    size_t padded = (bytes / shim::PAGE + 2) * shim::PAGE;
    if (shim::fails_now())
        return cudaErrorUnknown;
    if (shim::used + padded > shim::capacity)
        return cudaErrorMemoryAllocation;
    *memory = shim::arena + shim::used;
    shim::used += padded;
    shim::allocations[(char *)*memory] = bytes;
    shim::Access access;
    memset(*memory, 0xff, padded);
    return cudaSuccess;
}

inline cudaError_t cudaFree(void *memory)
{
    auto found = shim::allocations.find((char *)memory);
    if (found == shim::allocations.end())
        return memory ? cudaErrorInvalidValue : cudaSuccess;
    shim::Access access;
    memset(memory, 0xff, found->second);
    shim::allocations.erase(found);
    return shim::fails_now() ? cudaErrorUnknown : cudaSuccess;
}

inline cudaError_t cudaMallocHost(void **memory, size_t bytes)
{
    return shim::fails_now() || !(*memory = malloc(bytes)) ? cudaErrorUnknown : cudaSuccess;
}

inline cudaError_t cudaFreeHost(void *memory)
{
    free(memory);
    return shim::fails_now() ? cudaErrorUnknown : cudaSuccess;
}

inline cudaError_t cudaMemcpy(void *to, const void *from, size_t bytes, cudaMemcpyKind kind)
{
    bool upwards = kind == cudaMemcpyHostToDevice;
    if (!shim::on_device(upwards ? to : from, bytes) || shim::on_device(upwards ? from : to, 1))
        return cudaErrorInvalidValue;
    shim::Access access;
    memcpy(to, from, bytes);
    if (!upwards && getenv("SHIM_FAULTY"))
        *(double *)to += 1e-6;
    return shim::fails_now() ? cudaErrorUnknown : cudaSuccess;
}

template <typename... Arguments>
cudaError_t cudaLaunchKernel(void (*kernel)(Arguments...), dim3 grid, dim3 block, void **addresses, size_t, void *)
{
    size_t count = (size_t)grid.x * block.x;
    if (!count || block.x > 1024)
        return cudaErrorInvalidValue;
    /* A stride with no factor in common with the count visits every thread once. */
    size_t stride = shim::random_bits() % count, thread = shim::random_bits() % count;
    while (std::gcd(stride, count) != 1)
        stride++;
    shim::Access access;
    blockDim = block;
    for (size_t done = 0; done < count; done++, thread = (thread + stride) % count) {
        blockIdx.x = (unsigned)(thread / block.x);
        threadIdx.x = (unsigned)(thread % block.x);
        shim::call(kernel, addresses, std::index_sequence_for<Arguments...>());
    }
    return shim::fails_now() ? cudaErrorUnknown : cudaSuccess;
}
