#include "api/phase_books.h"

#include <string.h>

PhaseBooks phase_books_create(const HostMesh *host)
{
    return (PhaseBooks){host, .entry_of = allocate_sparse((size_t)host->mesh->cell_count, sizeof(int32_t))};
}

void phase_books_free(PhaseBooks *books)
{
    RELEASE(books->entries.items, books->entry_of);
}

static void add_entries(PhaseBooks *books, const FaceEntry *entries, size_t count)
{
    for (const FaceEntry *entry = entries; entry < entries + count; entry++) {
        int32_t *place = &books->entry_of[entry->number];
        if (!*place) {
            APPEND(books->entries, *entry);
            *place = (int32_t)books->entries.count;
            continue;
        }
        FaceEntry *sum = &books->entries.items[*place - 1];
        for (int face = 0; face < MOST_FACES; face++) {
            sum->through[face] += entry->through[face];
            sum->full_time[face] += entry->full_time[face];
        }
    }
}

static void take_entries(void *context, const FaceEntry *entries, size_t count)
{
    PhaseBooks *books = context;
    if (!books->host->share.whole) {
        add_entries(books, entries, count);
        return;
    }
    Mail mail = share_send(&books->host->share, entries, count, sizeof *entries);
    add_entries(books, mail.items, mail.count);
    mail_free(&mail);
}

FaceReceiver phase_books_open(PhaseBooks *books)
{
    FOR_EACH (entry, books->entries)
        books->entry_of[entry->number] = 0;
    books->entries.count = 0;
    return (FaceReceiver){take_entries, books};
}

/* The entry may be null. */
static void add_piece(const PhaseBooks *books, const HostFlow *flow, int cell, double bulk_time, const FaceEntry *entry,
                      double *phase)
{
    const HostMesh *host = books->host;
    for (int face = 0; face < host->mesh->faces_per_cell; face++) {
        size_t index = face_index(host->mesh, cell, face);
        if (host->faces[index] == WITHIN_CELL)
            continue;
        double time = bulk_time + (entry ? entry->full_time[face] : 0);
        phase[host->faces[index]] +=
            ((entry ? entry->through[face] : 0) + time * host_flow_flux(flow, index)) / books->interval;
    }
}

void phase_books_read(const PhaseBooks *books, const HostFlow *flow, const double *means, double *phase)
{
    const HostMesh *host = books->host;
    memset(phase, 0, host->face_count * sizeof *phase);
    FOR_OWN_CELLS (cell, &host->share)
        if (bulk_value(means[cell]) && !books->entry_of[cell])
            add_piece(books, flow, cell, books->time, NULL, phase);
    FOR_EACH (entry, books->entries)
        add_piece(books, flow, entry->number, books->time * bulk_value(means[entry->number]), entry, phase);
}
