#include "output/user_grid.h"

#include <stdlib.h>

/* Of a cell's width: files often hold their coordinates to six digits. */
static const double SLACK = 1e-3;
/* Boxes that fill less of their grid than this are better seen as a mesh. */
static const double LEAST_FILL = 0.05;

typedef struct {
    Interval interval;
    size_t cell;
} Entry;

static bool find_box(const Mesh *mesh, const UserCell *cell, Box *box)
{
    double measure = 0;
    *box = empty_box();
    for (const int32_t *piece = cell->pieces; piece < cell->pieces + cell->piece_count; piece++) {
        box_include(box, cell_box(mesh, *piece).low);
        box_include(box, cell_box(mesh, *piece).high);
        measure += mesh->measures[*piece];
    }
    Vector size = minus(box->high, box->low);
    return measure > (1 - SLACK) * size.x * size.y * (mesh->dimension == 3 ? size.z : 1);
}

static int compare_entries(const void *a, const void *b)
{
    double one = ((const Entry *)a)->interval.low, other = ((const Entry *)b)->interval.low;
    return (one > other) - (one < other);
}

/* Returns false if two cells overlap along the axis without sharing a column. */
static bool find_columns(UserGrid *grid, const Box *boxes, size_t count, int axis)
{
    Entry *entries = NEW(Entry, count);
    for (size_t cell = 0; cell < count; cell++)
        entries[cell] = (Entry){{boxes[cell].low.at[axis], boxes[cell].high.at[axis]}, cell};
    qsort(entries, count, sizeof *entries, compare_entries);
    LIST(Interval) columns = {0};
    bool fits = true;
    APPEND(columns, entries->interval);
    for (const Entry *entry = entries; entry < entries + count && fits; entry++) {
        Interval own = entry->interval, last = columns.items[columns.count - 1];
        double slack = SLACK * (own.high - own.low);
        if (own.low > last.high - slack)
            APPEND(columns, own);
        else
            fits = own.low < last.low + slack && fabs(own.high - last.high) < slack;
        grid->places[entry->cell] += grid->size * (columns.count - 1);
    }
    release(entries);
    grid->columns[axis] = columns.items;
    grid->counts[axis] = (int)columns.count;
    grid->size *= columns.count;
    return fits && (double)count >= LEAST_FILL * (double)grid->size;
}

UserGrid user_grid_find(const Fractions *fractions)
{
    const Mesh *mesh = &fractions->state->mesh;
    size_t count = fractions->cells.count;
    UserGrid grid = {.size = 1, .places = NEW(size_t, count)};
    Box *boxes = NEW(Box, count);
    bool fits = true;
    for (size_t cell = 0; cell < count && fits; cell++)
        fits = find_box(mesh, &fractions->cells.items[cell], &boxes[cell]);
    for (int axis = 0; axis < mesh->dimension && fits; axis++)
        fits = find_columns(&grid, boxes, count, axis);
    release(boxes);
    if (!fits)
        user_grid_free(&grid);
    return grid;
}

void user_grid_free(UserGrid *grid)
{
    for (int axis = 0; axis < 3; axis++)
        release(grid->columns[axis]);
    release(grid->places);
    *grid = (UserGrid){0};
}
