/* A VTK file, or a series of them, as a dataset. The pieces of highest dimension are the cells; blocks of faces
 * beside them give the boundaries their names. */
#include <string.h>

#include "base/path.h"
#include "formats/vtk/collection.h"

typedef struct {
    Input input; /* kept only if it is no series */
    VtkEntries entries;
    LIST(size_t) starts;    /* each level's first entry, and the end */
    LIST(bool) holds_cells; /* for each piece */
    LIST(Vector) points;    /* of those, at the first level */
    Choice choice;
    VtkWanted wanted; /* the chosen fields, in the choice's order */
} Reader;

static VtkParts load_parts(const Reader *reader, int level, const VtkWanted *wanted)
{
    VtkParts parts = {0};
    if (!reader->entries.count) {
        vtk_add_parts(&parts, &reader->input, wanted);
        return parts;
    }
    for (size_t k = reader->starts.items[level]; k < reader->starts.items[level + 1]; k++) {
        const char *path = reader->entries.items[k].path;
        if (names_find(&parts.files, path) >= 0)
            continue;
        Input input = input_read(path, "a VTK file");
        input_decode_text(&input);
        vtk_add_parts(&parts, &input, wanted);
        input_free(&input);
    }
    return parts;
}

static void take_piece_values(const Dataset *dataset, const VtkPiece *piece, size_t count, Vector *values)
{
    const Reader *reader = dataset->reader;
    for (int part = 0; part < (int)reader->wanted.fields.count && count; part++) {
        const Field *found = NULL;
        FOR_EACH (field, piece->fields)
            if (field->location == dataset->location && !strcmp(field->name, reader->wanted.fields.items[part]))
                found = field;
        int components = reader->choice.count == 1 && !part ? dataset->components : 1;
        if (!found || found->count != count || found->components != components)
            refuse("%s: its field %s is missing, or does not have %zu values", piece->name,
                   reader->wanted.fields.items[part], count);
        take_component(&reader->choice, part, found, values);
    }
    for (size_t i = 0; i < count && piece->hidden[dataset->location].count; i++)
        values[i] = piece_hides(piece, dataset->location, i) ? vector(0, 0, 0) : values[i];
}

static size_t value_count(const Dataset *dataset, const VtkPiece *piece)
{
    return dataset->location == AT_POINTS ? piece_point_count(piece) : piece_cell_count(piece);
}

static Level read_level(Dataset *dataset, int index)
{
    const Reader *reader = dataset->reader;
    VtkWanted wanted = reader->wanted;
    bool is_series = reader->starts.count > 2;
    wanted.step = is_series ? 0 : index;
    VtkParts parts = load_parts(reader, is_series ? index : 0, &wanted);
    Soup points = {.name = dataset->name};
    size_t count = 0;
    for (size_t k = 0; k < parts.pieces.count && k < reader->holds_cells.count; k++)
        if (reader->holds_cells.items[k]) {
            Soup own = piece_soup(&parts.pieces.items[k], false);
            soup_append(&points, &own, 0);
            count += value_count(dataset, &parts.pieces.items[k]);
        }
    const char *name = parts.files.count ? parts.files.items[0] : dataset->name;
    check_mesh_stays(name, reader->points.items, reader->points.count, points.points.items, points.points.count);
    if (count != dataset->count)
        refuse("%s: the mesh changes in time, from %zu cells to %zu; a moving mesh is not supported", name,
               dataset->count, count);
    Level level = {.values = NEW(Vector, count)};
    for (size_t k = 0, done = 0; done < count; k++)
        if (reader->holds_cells.items[k]) {
            take_piece_values(dataset, &parts.pieces.items[k], value_count(dataset, &parts.pieces.items[k]),
                              level.values + done);
            done += value_count(dataset, &parts.pieces.items[k]);
        }
    soup_free(&points);
    vtk_parts_free(&parts);
    return level;
}

static void close_reader(void *data)
{
    Reader *reader = data;
    FOR_EACH (entry, reader->entries)
        release(entry->path);
    input_free(&reader->input);
    names_free(&reader->wanted.fields);
    void *owned[] = {reader->entries.items, reader->starts.items, reader->holds_cells.items, reader->points.items,
                     reader};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static void turn_into_faces(Soup *soup, const char *name)
{
    Indices loop = {0};
    int boundary = names_add(&soup->boundary_names, name);
    for (char *c = soup->boundary_names.items[boundary]; (c = strpbrk(c, "\t\n"));)
        *c = ' ';
    FOR_EACH (cell, soup->cells) {
        loop.count = 0;
        soup_cell_faces(soup, cell, &loop);
        soup_name_face(soup, boundary, loop.items + 1, loop.count - 1);
    }
    soup->cells.count = 0;
    release(loop.items);
}

/* Returns the first piece that holds cells. */
static const VtkPiece *join_pieces(Dataset *dataset, Reader *reader, const VtkParts *parts)
{
    Soup *soups = NEW(Soup, parts->pieces.count);
    int dimension = 0;
    for (size_t k = 0; k < parts->pieces.count; k++) {
        soups[k] = piece_soup(&parts->pieces.items[k], true);
        dimension = (int)larger(dimension, soup_dimension(&soups[k]));
    }
    const VtkPiece *first = NULL;
    for (size_t k = 0, cells = 0; k < parts->pieces.count; k++) {
        APPEND(reader->holds_cells, dimension && soup_dimension(&soups[k]) == dimension);
        if (reader->holds_cells.items[k]) {
            soup_append(&dataset->soup, &soups[k], (int64_t)cells);
            cells += piece_cell_count(&parts->pieces.items[k]);
            first = first ? first : &parts->pieces.items[k];
        }
    }
    if (!first)
        refuse("%s: has no 2D or 3D cells", dataset->name);
    FOR_EACH (point, dataset->soup.points)
        APPEND(reader->points, *point);
    for (size_t k = 0; k < parts->pieces.count; k++)
        if (!reader->holds_cells.items[k] && *parts->blocks.items[k]) {
            turn_into_faces(&soups[k], parts->blocks.items[k]);
            soup_append(&dataset->soup, &soups[k], 0);
        } else if (!reader->holds_cells.items[k]) {
            soup_free(&soups[k]);
        }
    release(soups);
    if (parts->pieces.count > 1 || !first->lines[0].count)
        soup_merge_points(&dataset->soup, NULL);
    return first;
}

static void choose(Dataset *dataset, Reader *reader, const VtkParts *parts, const Fields *fields,
                   const DataRequest *request)
{
    Choice choice = reader->choice = choose_field(dataset->name, fields, request);
    for (int k = 0; k < choice.count + (choice.divisor >= 0); k++)
        APPEND(reader->wanted.fields,
               text_copy(fields->items[k < choice.count ? choice.fields[k] : choice.divisor].name));
    dataset->field = choice_text(&choice, fields);
    dataset->location = fields->items[choice.fields[0]].location;
    dataset->components = choice.count * fields->items[choice.fields[0]].components;
    for (size_t k = 0; k < parts->pieces.count; k++)
        dataset->count += reader->holds_cells.items[k] ? value_count(dataset, &parts->pieces.items[k]) : 0;
    FOR_EACH (word, request->at)
        if (strncasecmp(*word, "time=", 5) != 0)
            refuse("%s: --velocity-at %s: a VTK file has only times to choose from", dataset->name, *word);
}

/* A velocity at the points of one rectilinear piece is interpolated by cubics, which needs no cells. */
static void take_grid(Dataset *dataset, const VtkPiece *piece, int dimension)
{
    for (int axis = 0; axis < 3; axis++) {
        const Numbers *line = &piece->lines[axis];
        if (axis < dimension ? line->count < 2 : line->count != 1)
            return;
        for (size_t i = 1; i < line->count; i++)
            if (!(line->values[i] > line->values[i - 1] && fabs(line->values[i]) < 1e30 &&
                  fabs(line->values[0]) < 1e30))
                return;
    }
    for (int axis = 0; axis < dimension; axis++) {
        dataset->grid.counts[axis] = piece->extent[axis];
        dataset->grid.lines[axis] = memcpy(NEW(double, piece->extent[axis]), piece->lines[axis].values,
                                           (size_t)piece->extent[axis] * sizeof(double));
    }
    soup_free(&dataset->soup);
}

/* foamToVTK writes a steady solver's iterations as if they were times. */
static bool lies_in_steady_case(const char *path)
{
    char *folder = path_folder(path), *above = path_join(folder, "..");
    bool steady = text_ends_with(path, ".series") && foam_is_case(above) && foam_is_steady(above);
    if (steady)
        inform("%s: lies in an OpenFOAM case whose system/fvSchemes is steady", path);
    release(folder);
    release(above);
    return steady;
}

static void take_own_times(Dataset *dataset, const VtkPiece *piece)
{
    const Numbers *times = &piece->times;
    if (dataset->times.count > 1 && times->count > 1)
        refuse("%s: has %zu time steps of its own, and is itself one level of a series; give it alone", piece->name,
               times->count);
    if (times->count > 1)
        dataset->times.count = 0;
    for (size_t k = 0, none = !dataset->times.count; k < times->count && none; k++) {
        if (times->count > 1 && (!isfinite(times->values[k]) || (k && times->values[k] <= times->values[k - 1])))
            refuse("%s: its TimeValues must be finite and in order, and value %zu is not", piece->name, k);
        if (isfinite(times->values[k]))
            APPEND(dataset->times, times->values[k]);
    }
}

void vtk_open(Dataset *dataset, Input input, const DataRequest *request)
{
    Reader *reader = dataset->reader = NEW(Reader, 1);
    *reader = (Reader){.input = input, .entries = vtk_series_entries(&input)};
    dataset->read = read_level;
    dataset->close = close_reader;
    for (size_t k = 0; k < reader->entries.count; k++)
        if (!k || reader->entries.items[k].time > reader->entries.items[k - 1].time) {
            APPEND(reader->starts, k);
            APPEND(dataset->times, reader->entries.items[k].time);
        }
    APPEND(reader->starts, reader->entries.count);

    VtkParts parts = load_parts(reader, 0, &(VtkWanted){.cells = true});
    const VtkPiece *first = join_pieces(dataset, reader, &parts);
    take_own_times(dataset, first);
    dataset->has_times = dataset->times.count > 0;
    if (request->purpose != FOR_MESH) {
        choose(dataset, reader, &parts, &first->fields, request);
        dataset->holds_iterations = dataset->times.count > 1 && lies_in_steady_case(dataset->name);
    }
    if (request->purpose == FOR_VELOCITY && parts.pieces.count == 1 && dataset->location == AT_POINTS &&
        !first->hidden[AT_POINTS].count && !first->hidden[AT_CELLS].count)
        take_grid(dataset, first, request->mesh->dimension);
    vtk_parts_free(&parts);
}
