#include "solver/band/margins.h"

#include "base/key_table.h"

static void add_cell(const Band *band, int cell, KeyTable *seen, Members *members)
{
    int32_t number = band_number_of(band, cell);
    if (key_table_add(seen, &number) == (int)members->count)
        APPEND(*members, (Member){number, WAKING, band->mesh->kinds[cell]});
}

/* Adds the neighbours of the members from `first` on. */
static void add_layer(const Band *band, Submesh *submesh, size_t first, KeyTable *seen, Members *members)
{
    size_t count = members->count - first;
    int32_t *cells = NEW(int32_t, count);
    submesh_take(submesh, count ? seen->keys + first : NULL, count, cells);
    for (size_t k = 0; k < count; k++)
        for (int face = 0; face < cell_info(band->mesh, cells[k])->faces; face++) {
            int neighbour = band->mesh->neighbours[face_index(band->mesh, cells[k], face)];
            if (neighbour >= 0)
                add_cell(band, neighbour, seen, members);
        }
    release(cells);
}

/* The cells with the deepest margins set out first, so whichever comes to a cell first has the furthest to go. */
Members list_margins(const Band *band, Submesh *submesh, const Team *team, const int *layers)
{
    double deepest = 0;
    for (int position = 0; position < band->count; position++)
        deepest = larger(deepest, layers[position]);
    team_maximum(team, &deepest, 1);
    KeyTable seen = {.key_words = 1};
    Members members = {0};
    size_t first = 0;
    for (int left = (int)deepest; left > 0; left--) {
        for (int position = 0; position < band->count; position++)
            if (layers[position] == left)
                add_cell(band, band->cells[position], &seen, &members);
        size_t end = members.count;
        add_layer(band, submesh, first, &seen, &members);
        first = end;
    }
    key_table_free(&seen);
    return members;
}
