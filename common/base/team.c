#include "base/team.h"

#include <string.h>

#include "base/memory.h"

static void keep_values(double *values, int count) // NOLINT(readability-non-const-parameter): the team's signature
{
    (void)values, (void)count;
}

static void *copy_items(const void *items, size_t count, size_t item_size, bool to_all, size_t *total)
{
    (void)to_all;
    void *copy = allocate(count, item_size);
    if (count)
        memcpy(copy, items, count * item_size);
    *total = count;
    return copy;
}

const Team *team_of_one(void)
{
    static const Team team = {.size = 1, .maximum = keep_values, .concatenate = copy_items};
    return &team;
}
