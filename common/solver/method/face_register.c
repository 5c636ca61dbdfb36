#include "solver/method/face_register.h"

#include "state/bulk.h"

/* What the kernels pass to a bulk cell beyond its bulk value is given back, so only the bulk crosses there. */
void face_register_add_band(const FaceRegister *faces, const Band *band, const Batches *batches, double dt)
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
}

void face_register_add_bulk(const FaceRegister *faces, const Owners *owners, const OwnedMeans *owned, double dt)
{
    const Mesh *mesh = owners->mesh;
    const double *means = owned_means(owned);
    const bool *awake = owned_awake(owned);
    for (int place = 0; place < owners->count; place++)
        for (int face = 0; face < mesh->faces_per_cell && !awake[place] && bulk_value(means[place]); face++)
            faces->full_time[face_index(mesh, owners->first + place, face)] += dt;
}
