#include "solver/face_book.h"

/* What the kernels pass to a resting cell beyond its bulk value is given back, so only the bulk crosses there. */
void face_book_add(const FaceBook *book, Packs *packs, double dt)
{
    const Band *band = packs->band;
    const Home *home = band->home;
    const Mesh *mesh = &band->state->mesh;
    double *rows = NEW(double, (size_t)band->count *MOST_FACES);
    packs_get(
        packs,
        (Rows){.array = TALLY, .first = TALLY_THROUGH, .count = MOST_FACES, .values = rows, .stride = MOST_FACES});
    for (int position = 0; position < band->count; position++) {
        const KindInfo *info = cell_info(mesh, band->cells[position]);
        for (int face = 0; face < info->faces; face++) {
            size_t index = face_index(mesh, band->cells[position], face);
            int other = mesh->neighbours[index];
            if (other >= 0 && band->positions[other] == RESTING)
                book->full_time[index] += dt * bulk_value(band->state->means[other]);
            else
                book->through[index] += info->measure * rows[(size_t)position * MOST_FACES + (size_t)face];
        }
    }
    release(rows);
    for (int k = 0; k < home->count; k++)
        for (int face = 0; face < mesh->faces_per_cell && !home->awake[k] && bulk_value(home->means[k]); face++)
            book->full_time[face_index(mesh, home->first + k, face)] += dt;
}
