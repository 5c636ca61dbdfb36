#include "solver/method/face_register.h"

#include <string.h>

#include "state/bulk.h"

FaceRegister *face_register_create(const Mesh *mesh)
{
    FaceRegister *faces = NEW(FaceRegister, 1);
    *faces = (FaceRegister){.through = NEW(double, face_index_count(mesh)),
                            .full_time = NEW(double, face_index_count(mesh)),
                            .bulk_time = NEW(double, mesh->cell_count),
                            .is_listed = NEW(bool, mesh->cell_count)};
    return faces;
}

void face_register_free(FaceRegister *faces)
{
    void *owned[] = {faces->through, faces->full_time, faces->bulk_time, faces->cells.items, faces->is_listed, faces};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static void list_band(FaceRegister *faces, const Band *band)
{
    for (const int32_t *cell = band->cells; cell < band->cells + band->count; cell++) {
        if (!faces->is_listed[*cell])
            APPEND(faces->cells, *cell);
        faces->is_listed[*cell] = true;
    }
}

void face_register_open(FaceRegister *faces, const Band *band)
{
    const Mesh *mesh = band->mesh;
    FOR_EACH (cell, faces->cells) {
        faces->is_listed[*cell] = false;
        for (size_t index = face_index(mesh, *cell, 0); index < face_index(mesh, *cell + 1, 0); index++)
            faces->through[index] = faces->full_time[index] = 0;
    }
    faces->cells.count = 0;
    memset(faces->bulk_time, 0, (size_t)mesh->cell_count * sizeof *faces->bulk_time);
    list_band(faces, band);
}

/* What the kernels pass to a bulk cell beyond its bulk value is given back, so only the bulk crosses there. */
void face_register_add_band(FaceRegister *faces, const Band *band, const Batches *batches, double dt)
{
    const Mesh *mesh = band->mesh;
    double *rows = NEW(double, (size_t)band->count *MOST_FACES);
    batches_get(batches, (Rows){.array = DIAGNOSTICS, .first = CELL_THROUGH, .count = MOST_FACES, .stride = MOST_FACES},
                rows);
    for (int position = 0; position < band->count; position++) {
        const KindInfo *info = cell_info(mesh, band->cells[position]);
        for (int face = 0; face < info->faces; face++) {
            size_t index = face_index(mesh, band->cells[position], face);
            int other = mesh->neighbours[index];
            if (other >= 0 && band->positions[other] == BULK)
                faces->full_time[index] += dt * bulk_value(band->means[other]);
            else
                faces->through[index] += info->measure * rows[(size_t)position * MOST_FACES + (size_t)face];
        }
    }
    release(rows);
    list_band(faces, band);
}

void face_register_add_bulk(FaceRegister *faces, const Owners *owners, const OwnedMeans *owned, double dt)
{
    const double *means = owned_means(owned);
    const bool *awake = owned_awake(owned);
    for (int place = 0; place < owners->count; place++) {
        bool is_full = bulk_value(means[place]) && !awake[place];
        if (is_full)
            faces->bulk_time[owners->first + place] += dt;
    }
}
