/* Many short lists of numbers in two arrays. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* Lists that lie end to end: list k is items[starts[k]] up to items[starts[k + 1]]. */
typedef struct {
    size_t *starts;
    int32_t *items;
} Lists;

typedef struct {
    int32_t list, item;
} Membership;

/* Each list keeps its members' order. Takes over the members. */
Lists lists_of(size_t list_count, Membership *members, size_t count);
void lists_free(Lists lists);
