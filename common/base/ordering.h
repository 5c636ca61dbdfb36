/* Sorts and numbers keys that the ranks hold between them, without gathering them. */
#pragma once
#include <stdint.h>

#include "base/team.h"

typedef struct {
    uint64_t major;
    int64_t minor;
} SortKey;

int compare_sort_keys(const void *one, const void *other);

/* Collective. Returns each key's place in the ascending order of all, for the caller to release. Equal keys stay in
 * the order in which they were given. */
int32_t *places_in_order(const Team *team, const SortKey *keys, size_t count);
/* Collective. Likewise returns a number for each point, from `*next` on, which it then raises. Only points that are
 * equal share one. */
int32_t *numbers_of_points(const Team *team, const Vector *points, size_t count, int *next);
