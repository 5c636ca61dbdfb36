/* The back end that a rank uses, and its memory. */
#pragma once
#include "backend.h"
#include "base/team.h"

typedef struct {
    const Backend *backend;
    int lanes, lane_shift;
    double band_points; /* of a rank, to say what a run needs if memory runs out */
} Device;

/* Memory of the back end that grows on demand, and keeps no content when it does. */
typedef struct {
    void *memory;
    size_t bytes;
} Buffer;

const Backend *cpu_backend(bool single);
/* Binds a device to the rank, and returns the CUDA back end; null if there is none. */
const Backend *cuda_backend(bool single, const Team *team, DeviceSearch *search);
Device device_of(const Backend *backend);

void buffer_reserve_rows(const Device *device, Buffer *buffer, size_t rows);
void buffer_reserve(const Device *device, Buffer *buffer, size_t bytes);
void buffer_upload(const Device *device, Buffer *buffer, const void *bytes, size_t size);
void buffer_free(const Device *device, Buffer *buffer);

/* What these two open, any threads may write or read until the device's next use. */
void *device_map_bytes(const Device *device, void *to, size_t bytes);
void device_map_rows(const Device *device, Mapping *mappings, int count, bool for_writing);
/* One item's rows. */
void mapping_write(const Device *device, const Mapping *mapping, size_t item, const double *values);
void mapping_read(const Device *device, const Mapping *mapping, size_t item, double *values);
/* So many items of this many rows are mapped at a time, which keeps a device's copies small. */
size_t most_mapped_items(size_t rows);

static inline size_t row_bytes(const Device *device)
{
    return (size_t)device->lanes * device->backend->real_size;
}

static inline int slot_block(const Device *device, int slot)
{
    return slot >> device->lane_shift;
}

static inline int slot_lane(const Device *device, int slot)
{
    return slot & (device->lanes - 1);
}

/* Where one field's half flux lies, from the start of phi's array, for the cell and row that have this element in any
 * other array on faces. Psi's array follows phi's `array_rows`. */
static inline int64_t half_flux_element(const Device *device, size_t array_rows, int64_t element, Array field)
{
    int64_t array_size = (int64_t)array_rows * device->lanes;
    if (!device->backend->zips_half_fluxes)
        return element + field * array_size;
    int64_t half = (int64_t)(ZIP_BYTES / 2 / device->backend->real_size), place = element % (2 * half);
    return place / half * array_size + element - place + 2 * (place % half) + field;
}

/* Where a slot's value in `row` lies, in an array with `rows` rows a block. */
static inline int64_t slot_element(const Device *device, int slot, int rows, int row)
{
    return ((int64_t)slot_block(device, slot) * rows + row) * device->lanes + slot_lane(device, slot);
}
