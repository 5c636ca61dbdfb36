#include "geometry/joint_facets.h"

#include <stdlib.h>
#include <string.h>

#include "base/ordering.h"

static uint64_t origin_in_whole(const MeshShare *share, int64_t origin)
{
    return (uint64_t)share_number(share, (int)(origin / MOST_CORNERS)) * MOST_CORNERS + (uint64_t)origin % MOST_CORNERS;
}

typedef struct {
    void *items;
    SortKey *keys; /* the origin, and the place among the ranks' items as they were joined */
    size_t count;
} Joined;

/* Releases the items. */
static Joined join(const MeshShare *share, char *items, const int64_t *origins, size_t count, size_t size)
{
    SortKey *keys = NEW(SortKey, count);
    size_t own = 0;
    for (size_t k = 0; k < count; k++)
        if (share_owns(share, (int)(origins[k] / MOST_CORNERS))) {
            memmove(items + own * size, items + k * size, size);
            keys[own++].major = origin_in_whole(share, origins[k]);
        }
    Joined all;
    char *unsorted = team_concatenate(share->team, items, own, size, true, &all.count);
    all.keys = team_concatenate(share->team, keys, own, sizeof *keys, true, &all.count);
    for (size_t k = 0; k < all.count; k++)
        all.keys[k].minor = (int64_t)k;
    qsort(all.keys, all.count, sizeof *keys, compare_sort_keys);
    all.items = reallocate(NULL, all.count, size);
    for (size_t k = 0; k < all.count; k++)
        memcpy((char *)all.items + k * size, unsorted + (size_t)all.keys[k].minor * size, size);
    RELEASE(items, keys, unsorted);
    return all;
}

int32_t *facets_join(Facets *f, const MeshShare *share)
{
    size_t count = f->facets.count;
    int32_t *places = NEW(int32_t, count);
    for (size_t k = 0; k < count; k++)
        places[k] = (int32_t)k;
    if (!share->whole)
        return places;
    Joined facets = join(share, (char *)f->facets.items, f->facet_origins.items, count, sizeof(InterfaceFacet));
    f->facets.items = facets.items;
    f->facets.count = f->facets.capacity = facets.count;
    Joined contacts =
        join(share, (char *)f->contacts.items, f->contact_origins.items, f->contacts.count, sizeof(ContactFacet));
    f->contacts.items = contacts.items;
    f->contacts.count = f->contacts.capacity = contacts.count;
    for (size_t k = 0, next = 0; k < count; k++) { /* the origins ascend */
        uint64_t origin = origin_in_whole(share, f->facet_origins.items[k]);
        while (next < facets.count && facets.keys[next].major < origin)
            next++;
        places[k] = (int32_t)next;
    }
    RELEASE(facets.keys, contacts.keys);
    return places;
}
