#include "formats/vtk/piece.h"

#include <string.h>

#include "formats/vtk/special.h"

size_t piece_point_count(const VtkPiece *piece)
{
    const int *n = piece->extent;
    return n[0] ? (size_t)n[0] * (size_t)n[1] * (size_t)n[2] : piece->points.count / 3;
}

size_t piece_cell_count(const VtkPiece *piece)
{
    size_t count = piece->extent[0] ? 1 : piece->cells_before + piece->types.count;
    for (int axis = 0; axis < 3; axis++)
        count *= piece->extent[axis] > 1 ? (size_t)piece->extent[axis] - 1 : 1;
    return count;
}

void piece_set_extent(VtkPiece *piece, const double *counts)
{
    if (!(counts[0] >= 1 && counts[1] >= 1 && counts[2] >= 1 && counts[0] * counts[1] * counts[2] <= MOST_CELLS))
        refuse("%s: a grid of %g x %g x %g points is empty, or has more than %d", piece->name, counts[0], counts[1],
               counts[2], MOST_CELLS);
    for (int axis = 0; axis < 3; axis++)
        piece->extent[axis] = (int)counts[axis];
}

void piece_set_image(VtkPiece *piece, const double *start, const double *origin, const double *spacing,
                     const double *direction)
{
    const int *n = piece->extent;
    bool turned = false;
    for (int k = 0; k < 9 && direction; k++)
        turned |= direction[k] != (k % 4 == 0);
    memory_require(8.0 * (turned ? 3.0 * (double)piece_point_count(piece) : (double)n[0] + n[1] + n[2]), piece->name);
    for (int axis = 0; axis < 3 && !turned; axis++) {
        piece->lines[axis] = (Numbers){NEW(double, n[axis]), (size_t)n[axis]};
        for (int i = 0; i < n[axis]; i++)
            piece->lines[axis].values[i] = origin[axis] + (start[axis] + i) * spacing[axis];
    }
    if (turned)
        piece->points = (Numbers){NEW(double, 3 * piece_point_count(piece)), 3 * piece_point_count(piece)};
    for (size_t k = 0; k < piece->points.count && turned; k++) {
        piece->points.values[k] = origin[k % 3];
        for (size_t axis = 0, rest = k / 3; axis < 3; rest /= (size_t)n[axis++])
            piece->points.values[k] +=
                direction[k % 3 * 3 + axis] * (start[axis] + (double)(rest % (size_t)n[axis])) * spacing[axis];
    }
}

static void extend(Numbers *numbers, const double *values, size_t count, double shift)
{
    RESIZE(numbers->values, numbers->count + count);
    for (size_t i = 0; i < count; i++)
        numbers->values[numbers->count++] = (values ? values[i] : 0) + shift;
}

void piece_add_cells(VtkPiece *piece, int type, Numbers connectivity, Numbers offsets)
{
    extend(&piece->offsets, offsets.values, offsets.count, (double)piece->connectivity.count);
    extend(&piece->connectivity, connectivity.values, connectivity.count, 0);
    extend(&piece->types, NULL, offsets.count, type);
    release(connectivity.values);
    release(offsets.values);
}

bool piece_wants(const VtkWanted *wanted, const char *name, Location location)
{
    return special_array_hides(name, location) || names_find(&wanted->fields, name) >= 0;
}

static void hide(Numbers *hidden, const char *name, Location location, Numbers values)
{
    for (size_t i = 0; i < values.count; i++)
        if (special_value_hides(name, location, values.values[i])) {
            if (hidden->count < values.count)
                extend(hidden, NULL, values.count - hidden->count, 0);
            hidden->values[i] = 1;
        }
}

void piece_add_field(VtkPiece *piece, const char *name, Location location, int components, Numbers values)
{
    if (is_special_array(name)) {
        hide(&piece->hidden[location], name, location, values);
        release(values.values);
        return;
    }
    APPEND(piece->fields, (Field){.name = text_copy(name),
                                  .location = location,
                                  .components = components,
                                  .count = values.count / (size_t)components,
                                  .values = values.values});
}

bool piece_hides(const VtkPiece *piece, Location location, size_t index)
{
    return index < piece->hidden[location].count && piece->hidden[location].values[index] != 0;
}

void piece_free(VtkPiece *piece)
{
    Numbers all[] = {piece->points,       piece->lines[0],  piece->lines[1],  piece->lines[2],
                     piece->connectivity, piece->offsets,   piece->types,     piece->faces,
                     piece->face_offsets, piece->hidden[0], piece->hidden[1], piece->times};
    for (int i = 0; i < LENGTH(all); i++)
        release(all[i].values);
    fields_free(&piece->fields);
}
