/* A sample of the keys gives each rank a range of them, which it sorts. */
#include "base/ordering.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "base/fail.h"
#include "base/key_table.h"
#include "base/mail.h"
#include "base/memory.h"

enum { SAMPLES_PER_RANK = 64 };

int compare_sort_keys(const void *one, const void *other)
{
    const SortKey *a = one, *b = other;
    return a->major != b->major ? (a->major > b->major) - (a->major < b->major)
                                : (a->minor > b->minor) - (a->minor < b->minor);
}

static int compare_by_key(const void *one, const void *other, void *keys)
{
    int32_t a = *(const int32_t *)one, b = *(const int32_t *)other;
    int comparison = compare_sort_keys((const SortKey *)keys + a, (const SortKey *)keys + b);
    return comparison ? comparison : a - b;
}

static int *ranks_by_range(const Team *team, const SortKey *keys, size_t count)
{
    double total = (double)count;
    team_sum(team, &total, 1);
    size_t stride = 1 + (size_t)(total / SAMPLES_PER_RANK / team->size), sampled;
    LIST(SortKey) own = {0};
    for (size_t k = 0; k < count; k += stride)
        APPEND(own, keys[k]);
    SortKey *samples = team_concatenate(team, own.items, own.count, sizeof *samples, true, &sampled);
    qsort(samples, sampled, sizeof *samples, compare_sort_keys);
    int *ranks = NEW(int, count);
    for (size_t k = 0; k < count; k++)
        for (int high = team->size; high - ranks[k] > 1;) {
            int middle = (ranks[k] + high) / 2;
            bool is_later =
                compare_sort_keys(&samples[partition_first((int)sampled, middle, team->size)], &keys[k]) <= 0;
            *(is_later ? &ranks[k] : &high) = middle;
        }
    release(samples);
    release(own.items);
    return ranks;
}

int32_t *places_in_order(const Team *team, const SortKey *keys, size_t count)
{
    int *ranks = ranks_by_range(team, keys, count);
    Mail mail = mail_send(team, keys, count, sizeof *keys, ranks);
    int32_t *order = NEW(int32_t, mail.count), *places = NEW(int32_t, mail.count);
    for (size_t k = 0; k < mail.count; k++)
        order[k] = (int32_t)k;
    qsort_r(order, mail.count, sizeof *order, compare_by_key, mail.items);
    size_t *offsets = team_offsets(team, mail.count);
    for (size_t k = 0; k < mail.count; k++)
        places[order[k]] = (int32_t)(offsets[team->rank] + k);
    int32_t *own = mail_answer(&mail, places, sizeof *places);
    mail_free(&mail);
    RELEASE(ranks, order, places, offsets);
    return own;
}

int32_t *numbers_of_points(const Team *team, const Vector *points, size_t count, int *next)
{
    int *ranks = NEW(int, count);
    for (size_t k = 0; k < count && team->size > 1; k++)
        ranks[k] = (int)(crc32_z(0, (const Bytef *)&points[k], sizeof *points) % (unsigned)team->size);
    Mail mail = mail_send(team, points, count, sizeof *points, ranks);
    int32_t key[sizeof(Vector) / sizeof(int32_t)], *numbers = NEW(int32_t, mail.count);
    KeyTable distinct = {.key_words = LENGTH(key)};
    for (size_t k = 0; k < mail.count; k++)
        numbers[k] = key_table_add(&distinct, memcpy(key, (const Vector *)mail.items + k, sizeof key));
    size_t *offsets = team_offsets(team, (size_t)distinct.count);
    if (offsets[team->size] > (size_t)(INT32_MAX - *next))
        refuse("the mesh would need more than %d nodes; use a coarser one", INT32_MAX);
    for (size_t k = 0; k < mail.count; k++)
        numbers[k] += *next + (int32_t)offsets[team->rank];
    *next += (int)offsets[team->size];
    int32_t *own = mail_answer(&mail, numbers, sizeof *numbers);
    mail_free(&mail);
    key_table_free(&distinct);
    RELEASE(ranks, numbers, offsets);
    return own;
}
