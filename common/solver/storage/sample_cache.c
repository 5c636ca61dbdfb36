#include "solver/storage/sample_cache.h"

#include "base/memory.h"
#include "base/vector.h"

static const double FIXED_BYTES = 32e6, BYTES_PER_CELL = 128;

SampleCache sample_cache_create(int cells, int ranks, size_t stride)
{
    double bytes = (FIXED_BYTES + BYTES_PER_CELL * cells) / ranks;
    size_t capacity = (size_t)clamp(bytes / (double)(stride * sizeof(double)), 1, cells);
    return (SampleCache){.capacity = capacity,
                         .stride = stride,
                         .tags = NEW(CacheTag, capacity),
                         .values = allocate_sparse(capacity * stride, sizeof(double))};
}

void sample_cache_free(SampleCache *cache)
{
    release(cache->tags);
    release(cache->values);
}

void sample_cache_next_round(SampleCache *cache)
{
    cache->round++;
}

CacheEntry sample_cache_claim(SampleCache *cache, int number)
{
    if (!cache->capacity)
        return (CacheEntry){0};
    size_t place = (uint32_t)number % (uint32_t)cache->capacity;
    CacheTag before = cache->tags[place];
    if (before.round == cache->round)
        return (CacheEntry){0};
    cache->tags[place] = (CacheTag){number + 1, cache->round};
    return (CacheEntry){cache->values + place * cache->stride, before.number == number + 1};
}
