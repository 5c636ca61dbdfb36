/* Sampling a cell costs as much as many steps in it, and most flows bring the interface back to the same cells. Each
 * cell has one place in this cache, which others may take. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t capacity, stride; /* with no capacity, nothing is kept */
    int32_t *numbers;        /* plus one */
    double *values;
} SampleCache;

/* For one of `ranks` that share a mesh of `cells`. */
SampleCache sample_cache_create(int cells, int ranks, size_t stride);
void sample_cache_free(SampleCache *cache);
bool sample_cache_find(const SampleCache *cache, int number, double *values, size_t count);
void sample_cache_keep(SampleCache *cache, int number, const double *values, size_t count);
