#include "solver/parallel/shared_faces.h"

#include <stdlib.h>
#include <string.h>

SharedFaces shared_faces_create(const Team *team)
{
    return (SharedFaces){.starts = NEW(size_t, team->size + 1)};
}

void shared_faces_free(SharedFaces *faces)
{
    release(faces->items);
    release(faces->starts);
}

static int compare_faces(const void *a, const void *b)
{
    const SharedFace *one = a, *other = b;
    return one->rank != other->rank ? one->rank - other->rank : (one->key > other->key) - (one->key < other->key);
}

void shared_faces_sort(SharedFaces *faces, const Team *team)
{
    if (faces->count)
        qsort(faces->items, faces->count, sizeof(SharedFace), compare_faces);
    memset(faces->starts, 0, (size_t)(team->size + 1) * sizeof(size_t));
    FOR_EACH (face, *faces)
        faces->starts[face->rank + 1]++;
    for (int rank = 0; rank < team->size; rank++)
        faces->starts[rank + 1] += faces->starts[rank];
}

int shared_faces_find(const SharedFaces *faces, SharedFace face)
{
    const SharedFace *found = bsearch(&face, faces->items, faces->count, sizeof face, compare_faces);
    return (int)(found - faces->items);
}

double *shared_faces_trade(const SharedFaces *faces, const Team *team, const double *values, int width)
{
    double *others = NEW(double, faces->count *(size_t)width);
    if (team->size == 1)
        return others;
    team_make_sure_of_all(team);
    team->start_exchange(team, &(Exchange){.sent = faces->starts,
                                           .received = faces->starts,
                                           .item_size = (size_t)width * sizeof *values,
                                           .outgoing = values,
                                           .incoming = others});
    team->finish_exchange(team);
    return others;
}
