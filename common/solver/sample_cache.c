#include "solver/sample_cache.h"

#include <string.h>

#include "base/memory.h"
#include "base/vector.h"

static const double FIXED_BYTES = 32e6, BYTES_PER_CELL = 128;

SampleCache sample_cache_create(int cells, int ranks, size_t stride)
{
    double bytes = (FIXED_BYTES + BYTES_PER_CELL * cells) / ranks;
    size_t capacity = (size_t)clamp(bytes / (double)(stride * sizeof(double)), 1, cells);
    return (SampleCache){.capacity = capacity,
                         .stride = stride,
                         .numbers = NEW(int32_t, capacity),
                         .values = allocate_sparse(capacity * stride, sizeof(double))};
}

void sample_cache_free(SampleCache *cache)
{
    release(cache->numbers);
    release(cache->values);
}

bool sample_cache_find(const SampleCache *cache, int number, double *values, size_t count)
{
    if (!cache->capacity || cache->numbers[(size_t)number % cache->capacity] != number + 1)
        return false;
    memcpy(values, cache->values + (size_t)number % cache->capacity * cache->stride, count * sizeof *values);
    return true;
}

void sample_cache_keep(SampleCache *cache, int number, const double *values, size_t count)
{
    if (!cache->capacity)
        return;
    size_t place = (size_t)number % cache->capacity;
    cache->numbers[place] = number + 1;
    memcpy(cache->values + place * cache->stride, values, count * sizeof *values);
}
