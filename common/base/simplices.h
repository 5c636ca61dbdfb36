/* Segments or triangles, wherever their owner keeps them. */
#pragma once
#include <stddef.h>

#include "base/vector.h"

/* `count` records of `stride` bytes, each of which starts with its two or three corners. Segments lie in z = 0. */
typedef struct {
    const void *records;
    size_t stride;
    int count, corners;
} Simplices;

static inline const Vector *corners_of(const Simplices *items, int item)
{
    return (const Vector *)((const char *)items->records + (size_t)item * items->stride);
}
