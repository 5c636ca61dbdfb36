/* The device's memory lies in an arena that is unreadable except during a launch. It starts as NaN, and is NaN again
 * once freed. With SHIM_COUNT, what the kernels move is counted. */
#pragma once
#include <stdint.h>
#include <string.h>

#include <map>
#include <unordered_set>

#include "fibres.h"

namespace shim
{
constexpr size_t PAGE = 4096, SECTOR = 32;
inline const size_t capacity = (size_t)setting("SHIM_MEMORY", 1L << 32);
inline char *const arena =
    (char *)mmap(nullptr, capacity, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
inline size_t used;
inline std::map<const char *, size_t> on_device, pinned;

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

inline bool holds(const std::map<const char *, size_t> &blocks, const void *address)
{
    auto after = blocks.upper_bound((const char *)address);
    return after != blocks.begin() && (const char *)address < std::prev(after)->first + std::prev(after)->second;
}

constexpr size_t SHARED_BYTES = 48 << 10;
alignas(SECTOR) inline char shared[SHARED_BYTES];
inline size_t shared_in_use;

inline const bool counting = setting("SHIM_COUNT", 0);
/* Each sector that a block reads counts once, as does each that it writes: its own cache serves the rest. */
inline std::unordered_set<uintptr_t> touched;
inline double bus_bytes;

[[gnu::noinline]] inline void watch_access(const void *address, size_t size, bool writes)
{
    const char *at = (const char *)address;
    if (at >= arena && at < arena + used) {
        if (counting)
            touched.insert((uintptr_t)at / SECTOR * 2 + writes);
    } else if (holds(pinned, at)) {
        bus_bytes += (double)size;
    } else if (at < shared || at + size > shared + shared_in_use) {
        stop("a kernel reached memory that is not the device's");
    }
}
} // namespace shim
