#include "solver/device.h"

#include "base/fail.h"
#include "base/ledger.h"
#include "base/memory.h"

enum { DEVICE_VALUES_PER_POINT = 40 };

static void report_device_error(const char *call, const char *cause)
{
    fail("CUDA: %s: %s", call, cause);
}

const Backend *device_find(bool single, const Team *team, DeviceSearch *search)
{
    const Backend *backend =
        (single ? cuda_backend_single : cuda_backend_double)(team->local_rank, report_device_error, search);
    bool missing = team_any(team, !backend);
    if (backend && missing)
        search->reason = "another rank has none";
    return missing ? NULL : backend;
}

Device device_choose(BackendChoice choice, bool single, const Team *team)
{
    DeviceSearch search = {0};
    const Backend *backend = choice == BACKEND_CPU ? NULL : device_find(single, team, &search);
    if (!backend && choice == BACKEND_CUDA)
        fail("--backend cuda: no CUDA device can be used (%s); --backend auto falls back to the CPU", search.reason);
    if (!backend)
        backend = single ? cpu_backend_single() : cpu_backend_double();
    return (Device){.backend = backend, .lanes = backend->lanes, .lane_shift = __builtin_ctz((unsigned)backend->lanes)};
}

void buffer_reserve(const Device *device, Buffer *buffer, size_t bytes)
{
    const Backend *backend = device->backend;
    if (buffer->memory && bytes <= buffer->bytes)
        return;
    buffer_free(device, buffer);
    buffer->bytes = bytes + bytes / 4; /* room to grow, which costs nothing until it is touched */
    buffer->memory = backend->allocate(buffer->bytes);
    if (!buffer->memory && backend->is_device)
        fail("out of device memory: the band needs about %.0f MB on each GPU; use more ranks",
             device->band_points * DEVICE_VALUES_PER_POINT * (double)backend->real_size / 1e6);
    if (!buffer->memory)
        memory_exhausted((double)buffer->bytes);
    ledger_note(buffer->memory, backend->release);
}

void buffer_reserve_rows(const Device *device, Buffer *buffer, size_t rows)
{
    buffer_reserve(device, buffer, rows * row_bytes(device));
}

void buffer_upload(const Device *device, Buffer *buffer, const void *bytes, size_t size)
{
    buffer_reserve(device, buffer, size);
    if (size)
        device->backend->upload(buffer->memory, bytes, size);
}

void buffer_free(const Device *device, Buffer *buffer)
{
    ledger_strike(buffer->memory);
    device->backend->release(buffer->memory);
    *buffer = (Buffer){0};
}
