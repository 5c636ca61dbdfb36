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
