/* A cell that wakes at time t gains b t, for its time in the bulk; one that comes to rest loses it. */
#include "solver/method/face_register.h"

#include "state/bulk.h"

static void add_bulk_time(FaceRegister *faces, int position, double sign)
{
    double time = sign * faces->time * bulk_value(faces->band->means[faces->band->cells[position]]);
    for (int face = 0; face < MOST_FACES; face++)
        faces->entries[position].full_time[face] += time;
}

static void clear_entries(FaceRegister *faces)
{
    RESIZE(faces->entries, faces->band->count);
    for (int position = 0; position < faces->band->count; position++)
        faces->entries[position] = (FaceEntry){.number = faces->band->numbers[position]};
}

static void hand_over(const FaceRegister *faces)
{
    faces->receiver.take(faces->receiver.context, faces->entries, (size_t)faces->band->count);
}

void face_register_open(FaceRegister *faces, const Band *band, FaceReceiver receiver)
{
    *faces = (FaceRegister){receiver, band, faces->entries, 0};
    clear_entries(faces);
}

void face_register_free(FaceRegister *faces)
{
    release(faces->entries);
}

/* What the kernels pass to a bulk cell beyond its bulk value is given back, so only the bulk crosses there. */
void face_register_add_step(FaceRegister *faces, const Batches *batches, double dt)
{
    const Band *band = faces->band;
    const Mesh *mesh = band->mesh;
    int width = mesh->faces_per_cell;
    double *rows = reallocate(NULL, face_index(mesh, band->count, 0), sizeof *rows);
    batches_get(batches, (Rows){.array = DIAGNOSTICS, .first = CELL_THROUGH, .count = width, .stride = width}, rows);
    for (int position = 0; position < band->count; position++) {
        const KindInfo *info = cell_info(mesh, band->cells[position]);
        FaceEntry *entry = &faces->entries[position];
        for (int face = 0; face < info->faces; face++) {
            int other = band_neighbour(band, position, face);
            if (other >= 0 && band->positions[other] == BULK)
                entry->full_time[face] += dt * bulk_value(band->means[other]);
            else
                entry->through[face] += info->measure * rows[face_index(mesh, position, face)];
        }
    }
    release(rows);
    faces->time += dt;
}

FaceTotals face_register_totals(const FaceRegister *faces)
{
    return (FaceTotals){faces->entries ? faces->entries->through : NULL, sizeof(FaceEntry) / sizeof(double)};
}

void face_register_leave_band(FaceRegister *faces, const Notices *notices)
{
    int position = 0;
    FOR_EACH (notice, *notices) {
        if (notice->awake)
            continue;
        while (faces->entries[position].number != notice->number)
            position++;
        add_bulk_time(faces, position, -1);
    }
    hand_over(faces);
}

void face_register_follow_band(FaceRegister *faces, const BandPlan *plan)
{
    clear_entries(faces);
    for (int position = 0; position < faces->band->count; position++)
        if (plan->members.items[position].origin == WAKING)
            add_bulk_time(faces, position, 1);
}

double face_register_close(FaceRegister *faces)
{
    for (int position = 0; position < faces->band->count; position++)
        add_bulk_time(faces, position, -1);
    hand_over(faces);
    return faces->time;
}
