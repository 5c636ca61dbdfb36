/* What the solver asks of a back end. */
#pragma once
#include <stddef.h>

#include "task.h"

/* The blocks of one layout. All pointers but the host's are the back end's memory. */
typedef struct {
    Layout layout;
    int blocks;
    void *array[ARRAY_COUNT];
    void *constants;
    const double *host_constants;
    const Mirror *host_mirror;
    FaceLinks *links;    /* [block][face] */
    ZipLinks *zip_links; /* the same, where half fluxes are zipped */
    Gather *gathers;
    const Matches *matches;
    void *inflow;
    int32_t *order;       /* the blocks, those that need no other rank first */
    uint32_t face_row;    /* its first in the trace and flux arrays */
    uint8_t *passes_done; /* by run_ahead, for each block */
} Group;

/* Some rows of an array for some slots, which the host will read or write. A slot is block * lanes + lane. */
typedef struct {
    void *array;
    int block_rows; /* of the array */
    int first_row, rows;
    const int32_t *slots; /* null for those from first_slot on */
    int first_slot;
    size_t count;
    void *copy; /* [slot][row] on the host, if the array itself is out of its reach */
} Mapping;

ALWAYS_INLINE size_t mapped_element(const Mapping *mapping, size_t item, int lane_shift)
{
    size_t slot = mapping->slots ? (size_t)mapping->slots[item] : (size_t)mapping->first_slot + item;
    size_t block = slot >> lane_shift, row = block * (size_t)mapping->block_rows + (size_t)mapping->first_row;
    return ((row - block) << lane_shift) + slot;
}

/* Item k of a message is `rows` values of the array, one a row, from element first[k] on. */
typedef struct {
    void *array, *message;
    const int64_t *first;
    size_t count;
    int rows;
} Parcel;

typedef struct {
    const char *name;
    int lanes;
    size_t real_size;
    bool is_device;
    bool zips_half_fluxes;
    bool (*has_kernels)(CellTable table); /* null for all */
    bool (*needs_scratch)(Layout layout); /* null for never */
    void *(*allocate)(size_t bytes);      /* null if there is no room; the content is undefined */
    void (*release)(void *memory);

    /* A device has these. What the first two give is the host's to fill or read until its next call of the back end. */
    void *(*map_bytes)(void *to, size_t bytes);
    void (*map_rows)(Mapping *mappings, int count, bool for_writing);
    void (*copy)(void *to, const void *from, size_t bytes);
    void (*wait)(void);

    /* Slot s of `to` takes slot origins[s] of `from`, or zeros if that is negative. */
    void (*repack)(void *to, const void *from, const int32_t *origins, int blocks, int rows);
    /* Runs blocks order[first] to order[first + count - 1]. It may return before they are done. */
    void (*run)(const Group *group, const Task *task, int first, int count);
    /* Optional. Does as much of a run of tasks as needs no other group or rank. */
    void (*run_ahead)(const Group *group, const Task *tasks, int count);
    /* A message lies where MPI can reach it. A device packs it after the work given so far and beside any that follows,
     * and has done so when `await_packing` returns; that is null where packing is done at once. */
    void *(*allocate_message)(size_t bytes, bool may_be_on_device);
    void (*release_message)(void *message, bool may_be_on_device);
    void (*pack)(const Parcel *parcel);
    void (*await_packing)(void);
    void (*unpack)(const Parcel *parcel);
} Backend;

#ifdef __cplusplus
extern "C" {
#endif
const Backend *cpu_backend_double(void);
const Backend *cpu_backend_single(void);

typedef struct {
    int count;          /* of devices that this process sees */
    char identity[16];  /* of the one that it takes, which is the same in every process */
    const char *reason; /* why none can be used */
} DeviceSearch;

/* Binds a device to the rank; without one, returns null. `on_error` must not return. */
typedef void DeviceErrorHandler(const char *call, const char *cause);
const Backend *cuda_backend_double(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search);
const Backend *cuda_backend_single(int local_rank, DeviceErrorHandler *on_error, DeviceSearch *search);
#ifdef __cplusplus
}
#endif
