/* Numbers that are kept elsewhere, and fetched only for the cells that need them. */
#pragma once
#include <stddef.h>
#include <stdint.h>

typedef struct {
    /* Collective. Fills a row for each of some cells, which it knows by their numbers. Null for no supplier. */
    void (*fetch)(void *context, const int32_t *numbers, size_t count, double *rows);
    void *context;
} Supplier;
