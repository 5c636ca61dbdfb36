#include "base/team.h"

#include <string.h>

#include "base/memory.h"

const Team *team_of_one(void)
{
    static const Team team = {.size = 1};
    return &team;
}

void team_make_sure_of_all(const Team *team)
{
    if (team->size > 1 && team->check_others)
        team->check_others(team->check_context);
}

void team_maximum(const Team *team, double *values, int count)
{
    team_make_sure_of_all(team);
    if (team->size > 1)
        team->reduce(team, LARGEST, values, count);
}

bool team_any(const Team *team, bool condition)
{
    double value = condition;
    team_maximum(team, &value, 1);
    return value != 0;
}

void team_sum(const Team *team, double *values, int count)
{
    team_make_sure_of_all(team);
    if (team->size > 1)
        team->reduce(team, SUM, values, count);
}

void *team_concatenate(const Team *team, const void *items, size_t count, size_t item_size, bool to_all, size_t *total)
{
    if (team->size > 1)
        return team->concatenate(team, items, count, item_size, to_all, total);
    void *copy = allocate(count, item_size);
    if (count)
        memcpy(copy, items, count * item_size);
    *total = count;
    return copy;
}

size_t *team_offsets(const Team *team, size_t count)
{
    size_t ranks, *counts = team_concatenate(team, &count, 1, sizeof count, true, &ranks);
    size_t *offsets = NEW(size_t, ranks + 1);
    for (size_t rank = 0; rank < ranks; rank++)
        offsets[rank + 1] = offsets[rank] + counts[rank];
    release(counts);
    return offsets;
}

int team_rank_of(const Team *team, const size_t *offsets, size_t item)
{
    int low = 0, high = team->size;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(offsets[middle] <= item ? &low : &high) = middle;
    }
    return low;
}

Box team_box(const Team *team, Box box)
{
    double extremes[] = {-box.low.x, -box.low.y, -box.low.z, box.high.x, box.high.y, box.high.z};
    team_maximum(team, extremes, LENGTH(extremes));
    return (Box){vector(-extremes[0], -extremes[1], -extremes[2]), vector(extremes[3], extremes[4], extremes[5])};
}

unsigned team_bits(const Team *team, unsigned bits)
{
    double flags[16];
    for (int bit = 0; bit < LENGTH(flags); bit++)
        flags[bit] = bits >> bit & 1;
    team_maximum(team, flags, LENGTH(flags));
    for (int bit = 0; bit < LENGTH(flags); bit++)
        bits |= (unsigned)flags[bit] << bit;
    return bits;
}

void *team_partition_copy(const Team *team, const void *rows, int total, size_t row_bytes)
{
    size_t first = (size_t)partition_first(total, team->rank, team->size), count = (size_t)partition_count(total, team);
    return rows ? memcpy(allocate(count, row_bytes), (const char *)rows + first * row_bytes, count * row_bytes) : NULL;
}
