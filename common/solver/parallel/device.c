#include "solver/parallel/device.h"

#include <omp.h>
#include <string.h>

#include "base/chunks.h"
#include "base/fail.h"
#include "base/ledger.h"
#include "base/memory.h"

enum { DEVICE_VALUES_PER_POINT = 40, MOST_MAPPED_VALUES = 1 << 21 };

static void report_device_error(const char *call, const char *cause)
{
    fail("CUDA: %s: %s", call, cause);
}

const Backend *cpu_backend(bool single)
{
    return single ? cpu_backend_single() : cpu_backend_double();
}

const Backend *cuda_backend(bool single, const Team *team, DeviceSearch *search)
{
    return (single ? cuda_backend_single : cuda_backend_double)(team->local_rank, report_device_error, search);
}

Device device_of(const Backend *backend)
{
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
        memcpy(device_map_bytes(device, buffer->memory, size), bytes, size);
}

void buffer_free(const Device *device, Buffer *buffer)
{
    ledger_strike(buffer->memory);
    device->backend->release(buffer->memory);
    *buffer = (Buffer){0};
}

void *device_map_bytes(const Device *device, void *to, size_t bytes)
{
    return device->backend->is_device ? device->backend->map_bytes(to, bytes) : to;
}

void device_map_rows(const Device *device, Mapping *mappings, int count, bool for_writing)
{
    if (!device->backend->is_device)
        return;
    double start = omp_get_wtime(); /* reading waits for the device's work */
    device->backend->map_rows(mappings, count, for_writing);
    count_as_parallel(start);
}

/* An item's rows in the host's memory. */
typedef struct {
    void *values;
    size_t first, stride;
} ItemRows;

static ItemRows item_rows(const Device *device, const Mapping *mapping, size_t item)
{
    if (mapping->copy)
        return (ItemRows){mapping->copy, item * (size_t)mapping->rows, 1};
    return (ItemRows){mapping->array, mapped_element(mapping, item, device->lane_shift), (size_t)device->lanes};
}

void mapping_write(const Device *device, const Mapping *mapping, size_t item, const double *values)
{
    ItemRows to = item_rows(device, mapping, item);
    size_t rows = (size_t)mapping->rows;
    if (device->backend->real_size == sizeof(float))
        for (size_t row = 0; row < rows; row++)
            ((float *)to.values)[to.first + row * to.stride] = (float)values[row];
    else
        for (size_t row = 0; row < rows; row++)
            ((double *)to.values)[to.first + row * to.stride] = values[row];
}

void mapping_read(const Device *device, const Mapping *mapping, size_t item, double *values)
{
    ItemRows from = item_rows(device, mapping, item);
    size_t rows = (size_t)mapping->rows;
    if (device->backend->real_size == sizeof(float))
        for (size_t row = 0; row < rows; row++)
            values[row] = ((const float *)from.values)[from.first + row * from.stride];
    else
        for (size_t row = 0; row < rows; row++)
            values[row] = ((const double *)from.values)[from.first + row * from.stride];
}

size_t most_mapped_items(size_t rows)
{
    return MOST_MAPPED_VALUES / rows;
}
