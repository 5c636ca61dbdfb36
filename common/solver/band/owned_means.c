#include "solver/band/owned_means.h"

#include <string.h>

#include "base/chunks.h"
#include "base/mail.h"

enum { LEAST_SUMMED_CELLS = 8192 };

struct OwnedMeans {
    const Owners *owners;
    const Team *team;
    double *stored, *means; /* the second is a part of the first */
    bool *awake;
};

OwnedMeans *owned_means_create(const Owners *owners, const Team *team, double *stored)
{
    OwnedMeans *owned = NEW(OwnedMeans, 1);
    *owned = (OwnedMeans){.owners = owners, .team = team, .awake = NEW(bool, owners->count)};
    owned->stored = stored;
    owned->means = stored + owned_cell(owners, 0);
    return owned;
}

void owned_means_free(OwnedMeans *owned)
{
    release(owned->awake);
    release(owned);
}

const double *owned_means(const OwnedMeans *owned)
{
    return owned->means;
}

double *owned_means_to_write(OwnedMeans *owned)
{
    return owned->means;
}

const bool *owned_awake(const OwnedMeans *owned)
{
    return owned->awake;
}

Notices owned_means_tell(OwnedMeans *owned, const Notice *notices, size_t count)
{
    Mail mail = mail_send_to_owners(owned->team, owned->owners->total, notices, count, sizeof *notices);
    Notices got = {.items = mail.items, .count = mail.count, .capacity = mail.count};
    mail.items = NULL;
    mail_free(&mail);
    FOR_EACH (notice, got) {
        int place = notice->number - owned->owners->first;
        owned->awake[place] = notice->awake;
        if (!notice->awake)
            owned->means[place] = notice->mean;
    }
    return got;
}

Notice *owned_means_ask(const OwnedMeans *owned, const int32_t *numbers, size_t count)
{
    Mail mail = mail_send_to_owners(owned->team, owned->owners->total, numbers, count, sizeof *numbers);
    Notice *answers = NEW(Notice, mail.count);
    for (size_t k = 0; k < mail.count; k++) {
        int number = ((const int32_t *)mail.items)[k], place = number - owned->owners->first;
        answers[k] = (Notice){.number = number, .awake = owned->awake[place], .mean = owned->means[place]};
    }
    Notice *result = mail_answer(&mail, answers, sizeof *answers);
    release(answers);
    mail_free(&mail);
    return result;
}

void owned_means_store(OwnedMeans *owned, const Notice *band, size_t count)
{
    const Owners *owners = owned->owners;
    Mail mail = mail_send_to_owners(owned->team, owners->total, band, count, sizeof *band);
    for (const Notice *notice = mail.items; notice < (const Notice *)mail.items + mail.count; notice++)
        owned->means[notice->number - owners->first] = notice->mean;
    mail_free(&mail);
    if (!owners->holds_all || owned->team->size == 1)
        return;
    size_t total;
    double *all = team_concatenate(owned->team, owned->means, (size_t)owners->count, sizeof *all, true, &total);
    memcpy(owned->stored, all, total * sizeof *all);
    release(all);
}

double *owned_means_copy(const OwnedMeans *owned)
{
    size_t count = (size_t)owned->owners->count;
    return memcpy(NEW(double, count), owned->means, count * sizeof(double));
}

void owned_means_restore(OwnedMeans *owned, double *copy)
{
    memcpy(owned->means, copy, (size_t)owned->owners->count * sizeof(double));
    release(copy);
}

typedef struct {
    ExactSum volume;
    double low, high;
} BulkSum;

typedef struct {
    const OwnedMeans *owned;
    BulkSum of_chunk[MOST_CHUNKS];
} Summing;

static void sum_bulk(void *context, Chunk chunk)
{
    Summing *summing = context;
    const OwnedMeans *owned = summing->owned;
    BulkSum sum = {.low = INFINITY, .high = -INFINITY};
    for (size_t place = chunk.first; place < chunk.end; place++) {
        double mean = owned->means[place];
        if (owned->awake[place])
            continue;
        if (mean != 0)
            exact_add(&sum.volume, mean * owned_volume(owned->owners, (int)place));
        sum.low = smaller(sum.low, mean);
        sum.high = larger(sum.high, mean);
    }
    summing->of_chunk[chunk.index] = sum;
}

void owned_means_sum_bulk(const OwnedMeans *owned, ExactSum *volume, double *low, double *high)
{
    Summing summing;
    summing.owned = owned;
    int chunks = for_chunks((size_t)owned->owners->count, LEAST_SUMMED_CELLS, sum_bulk, &summing);
    for (const BulkSum *sum = summing.of_chunk; sum < summing.of_chunk + chunks; sum++) {
        exact_join(volume, &sum->volume);
        *low = smaller(*low, sum->low);
        *high = larger(*high, sum->high);
    }
}
