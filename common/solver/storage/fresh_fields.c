#include "solver/storage/fresh_fields.h"

#include "base/chunks.h"
#include "base/mail.h"
#include "element/profile.h"
#include "state/bulk.h"

enum { LEAST_FILLED_POINTS = 512 };

/* Copies the leaving cells of one batch into their places in a message. */
static void fetch_leaving(const Device *device, const Batches *batches, int index, const CellList *leaving,
                          Arrivals message)
{
    CellList slots = {0}, places = {0};
    for (size_t k = 0; k < leaving->count; k++)
        if (batches->seats[leaving->items[k]].batch == index) {
            APPEND(slots, batches->seats[leaving->items[k]].slot);
            APPEND(places, (int32_t)k);
        }
    if (!slots.count)
        return;
    Mapping fields[2];
    for (Array field = PHI; field <= PSI; field++)
        fields[field] = batch_mapping(&batches->all[index], field, slots.items, slots.count);
    device_map_rows(device, fields, LENGTH(fields), false);
    for (size_t k = 0; k < slots.count; k++)
        for (Array field = PHI; field <= PSI; field++)
            mapping_read(device, &fields[field], k,
                         message.values + (2 * (size_t)places.items[k] + field) * message.stride);
    release(slots.items);
    release(places.items);
}

Arrivals hand_over_fields(const Device *device, const Team *team, const Batches *batches, const BandPlan *plan,
                          int stride)
{
    size_t cell_bytes = 2 * (size_t)stride * sizeof(double);
    Arrivals message = {allocate(plan->leaving.count, cell_bytes), (size_t)stride};
    FOR_USED_BATCHES (batch, batches)
        fetch_leaving(device, batches, (int)(batch - batches->all), &plan->leaving, message);
    Mail mail = mail_send(team, message.values, plan->leaving.count, cell_bytes, plan->destinations.items);
    Arrivals arrivals = {mail.items, message.stride};
    mail.items = NULL;
    mail_free(&mail);
    release(message.values);
    return arrivals;
}

typedef struct {
    const Device *device;
    const Band *band;
    const Widths *widths;
    Arrivals arrivals;
    const int32_t *arrival_places; /* by position, from 1; null if there are none */
    const Batch *batch;
    const Element *element;
    Mapping fields[2];
} Filling;

static void wake_cell(const Filling *f, int cell, size_t item)
{
    double phi[MOST_POINTS], psi[MOST_POINTS], mean = f->band->means[cell], clip = f->widths->psi_clip;
    local_widths_at(f->widths, cell, f->element->xi, f->element->points, psi);
    for (int i = 0; i < f->element->points; i++) {
        phi[i] = mean;
        psi[i] = profile_psi(clip, bulk_value(mean), psi[i]);
    }
    mapping_write(f->device, &f->fields[PHI], item, phi);
    mapping_write(f->device, &f->fields[PSI], item, psi);
}

static void fill_cells(void *context, Chunk chunk)
{
    const Filling *f = context;
    for (size_t item = chunk.first; item < chunk.end; item++) {
        int position = f->batch->positions.items[f->batch->fresh.items[item]];
        size_t place = f->arrival_places ? (size_t)f->arrival_places[position] : 0;
        if (!place)
            wake_cell(f, f->band->cells[position], item);
        for (Array field = PHI; field <= PSI && place; field++)
            mapping_write(f->device, &f->fields[field], item,
                          f->arrivals.values + (2 * (place - 1) + field) * f->arrivals.stride);
    }
}

static int32_t *number_arrivals(const Members *members)
{
    int32_t *places = NULL, count = 0;
    for (size_t position = 0; position < members->count; position++)
        if (members->items[position].origin == ARRIVING) {
            places = places ? places : NEW(int32_t, members->count);
            places[position] = ++count;
        }
    return places;
}

void fill_fresh_fields(const Device *device, const Batches *batches, const Band *band, const BandPlan *plan,
                       const Widths *widths, Arrivals arrivals)
{
    int32_t *places = number_arrivals(&plan->members);
    FOR_USED_BATCHES (batch, batches) {
        Filling f = {device, band, widths, arrivals, places, batch, batch->element, {{0}}};
        for (Array field = PHI; field <= PSI; field++)
            f.fields[field] = batch_mapping(batch, field, batch->fresh.items, batch->fresh.count);
        device_map_rows(device, f.fields, LENGTH(f.fields), true);
        for_chunks(batch->fresh.count, 1 + LEAST_FILLED_POINTS / (size_t)f.element->points, fill_cells, &f);
    }
    release(places);
    release(arrivals.values);
}
