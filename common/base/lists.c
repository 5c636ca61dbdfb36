#include "base/lists.h"

#include "base/memory.h"

Lists lists_of(size_t list_count, Membership *members, size_t count)
{
    Lists lists = {NEW(size_t, list_count + 2), NEW(int32_t, count)};
    for (size_t i = 0; i < count; i++)
        lists.starts[members[i].list + 2]++;
    for (size_t k = 0; k < list_count; k++)
        lists.starts[k + 2] += lists.starts[k + 1];
    for (size_t i = 0; i < count; i++)
        lists.items[lists.starts[members[i].list + 1]++] = members[i].item;
    release(members);
    return lists;
}

void lists_free(Lists lists)
{
    release(lists.starts);
    release(lists.items);
}
