/* Sampling a cell costs as much as many steps in it, and most flows bring the interface back to the same cells. Each
 * cell has one place in this cache, which others may take. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int32_t number; /* plus one */
    uint32_t round; /* in which it was last claimed */
} CacheTag;

typedef struct {
    size_t capacity, stride; /* with no capacity, nothing is kept */
    CacheTag *tags;
    double *values;
    uint32_t round;
} SampleCache;

typedef struct {
    double *values; /* null if another cell has the place in this round */
    bool is_filled; /* if not, the caller must fill it */
} CacheEntry;

/* For one of `ranks` that share a mesh of `cells`. */
SampleCache sample_cache_create(int cells, int ranks, size_t stride);
void sample_cache_free(SampleCache *cache);

/* The entries that are claimed in one round do not overlap, so threads can then use them. */
void sample_cache_next_round(SampleCache *cache);
CacheEntry sample_cache_claim(SampleCache *cache, int number);
