#include "formats/vtk/collection.h"

#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "formats/json.h"
#include "formats/restarts.h"

enum { DEEPEST_FILE = 4, MOST_FILES = 1000000 };

static const char *first_mark(const Input *input)
{
    return input->bytes + strspn(input->bytes, " \t\r\n");
}

static bool opens_with(const Input *input, const char *text)
{
    return memmem(input->bytes, input->size < 4000 ? input->size : 4000, text, strlen(text));
}

bool vtk_recognised(const Input *input)
{
    return !strncasecmp(input->bytes, "# vtk", 5) || (*first_mark(input) == '<' && opens_with(input, "<VTKFile")) ||
           (*first_mark(input) == '{' && (opens_with(input, "file-series-version") || opens_with(input, "\"files\"")));
}

static VtkEntries json_entries(const Input *input)
{
    VtkEntries entries = {0};
    json_object *root = json_read(input), *files = json_member(root, "files");
    for (size_t k = 0; k < json_length(files); k++) {
        json_object *file = json_object_array_get_idx(files, k);
        const char *name = json_text(json_member(file, "name"));
        double time = json_number(json_member(file, "time"));
        if (!*name || !isfinite(time))
            refuse("%s: entry %zu of its files has no %s", input->name, k + 1, *name ? "time" : "name");
        APPEND(entries, (VtkEntry){.path = path_named_by(input->name, name), .time = time, .place = (int)k});
    }
    json_free(root);
    if (!entries.count)
        refuse("%s: the list of files is empty", input->name);
    return entries;
}

static VtkEntries pvd_entries(const Input *input)
{
    VtkEntries entries = {0};
    XmlFile file = xml_parse(input);
    FOR_CHILDREN (element, xml_child(file.root, "Collection")) {
        VtkEntry entry = {.place = (int)entries.count};
        if (!xml_attribute(element, "file"))
            continue;
        xml_numbers(&file, element, "timestep", &entry.time, 1);
        const char *part = xml_attribute(element, "part");
        if (part && (!text_number(part, part + strlen(part), &entry.part) || !isfinite(entry.part)))
            entry.part = 0;
        entry.path = path_named_by(input->name, xml_attribute(element, "file"));
        APPEND(entries, entry);
    }
    if (!entries.count)
        xml_refuse(&file, file.root, "its collection names no files");
    xml_free(&file);
    return entries;
}

static int compare_entries(const void *a, const void *b)
{
    const VtkEntry *one = a, *other = b;
    return one->time != other->time ? (one->time < other->time ? -1 : 1) : one->place - other->place;
}

static int compare_parts(const void *a, const void *b)
{
    const VtkEntry *one = a, *other = b;
    return one->part != other->part ? (one->part < other->part ? -1 : 1) : one->place - other->place;
}

/* A script that lists a folder puts flow_10 before flow_2. */
static bool are_listed_by_name(const VtkEntry *entries, size_t count)
{
    bool is_sorted = true, is_unnatural = false;
    for (size_t k = 1; k < count; k++) {
        is_sorted &= strcmp(entries[k - 1].path, entries[k].path) < 0;
        is_unnatural |= strverscmp(entries[k - 1].path, entries[k].path) > 0;
    }
    return is_sorted && is_unnatural;
}

/* A restart shows as a step back, between runs that go forwards. Shuffled or reversed lists have more steps back. */
static bool shows_restart(const double *times, size_t count)
{
    size_t steps_back = 0;
    for (size_t k = 1; k < count; k++)
        steps_back += times[k] <= times[k - 1];
    return steps_back && 2 * steps_back < count && !are_times_of_one_run(times, count);
}

/* Marks the entries of one part that a restart abandoned, by a time that is NaN. Pieces that are not told apart by
 * `part` stand together, as many at each time as at the first. */
static void mark_abandoned(const char *name, VtkEntry *entries, size_t count)
{
    size_t pieces = 1, moments = 0, *moment_of = NEW(size_t, count);
    double *times = NEW(double, count);
    while (pieces < count && entries[pieces].time == entries[0].time)
        pieces++;
    for (size_t k = 0, together = 0; k < count; k++, together++) {
        if (!k || entries[k].time != entries[k - 1].time || together == pieces)
            times[moments++] = entries[k].time, together = 0;
        moment_of[k] = moments - 1;
    }
    bool is_restarted = shows_restart(times, moments) && !are_listed_by_name(entries, count);
    bool *abandoned = is_restarted ? find_abandoned_times(name, times, moments) : NULL;
    for (size_t k = 0; k < count && abandoned; k++)
        entries[k].time = abandoned[moment_of[k]] ? NAN : entries[k].time;
    release(abandoned);
    release(times);
    release(moment_of);
}

static void drop_abandoned(const char *name, VtkEntries *entries)
{
    bool quiet = messages_quiet();
    qsort(entries->items, entries->count, sizeof *entries->items, compare_parts);
    for (size_t first = 0, end = 0; first < entries->count; first = end) {
        while (end < entries->count && !(entries->items[end].part > entries->items[first].part))
            end++;
        mark_abandoned(name, entries->items + first, end - first);
        messages_set_quiet(true); /* the other parts are like the first */
    }
    messages_set_quiet(quiet);
    size_t kept = 0;
    FOR_EACH (entry, *entries)
        if (isnan(entry->time))
            release(entry->path);
        else
            entries->items[kept++] = *entry;
    entries->count = kept;
}

VtkEntries vtk_series_entries(const Input *input)
{
    bool json = *first_mark(input) == '{';
    if (!json && !(*first_mark(input) == '<' && opens_with(input, "<Collection")))
        return (VtkEntries){0};
    VtkEntries entries = json ? json_entries(input) : pvd_entries(input);
    drop_abandoned(input->name, &entries);
    qsort(entries.items, entries.count, sizeof *entries.items, compare_entries);
    return entries;
}

static void add_input(VtkParts *parts, const Input *input, const VtkWanted *wanted, const char *block, int depth);

static void add_named_files(VtkParts *parts, const XmlFile *file, const XmlElement *parent, const VtkWanted *wanted,
                            const char *block, int depth)
{
    FOR_CHILDREN (element, parent) {
        const char *name = xml_attribute(element, "file"), *own = xml_attribute(element, "name");
        name = name ? name : xml_attribute(element, "Source");
        add_named_files(parts, file, element, wanted, own ? own : block, depth);
        if (!name || !*name)
            continue;
        if (depth == DEEPEST_FILE || parts->files.count > MOST_FILES)
            xml_refuse(file, element, "files name each other more than %d deep, or are too many", DEEPEST_FILE);
        char *path = path_named_by(file->name, name);
        Input input = input_read(path, "a VTK file");
        input_decode_text(&input);
        add_input(parts, &input, wanted, own ? own : block, depth + 1);
        input_free(&input);
        release(path);
    }
}

static void add_input(VtkParts *parts, const Input *input, const VtkWanted *wanted, const char *block, int depth)
{
    if (!vtk_recognised(input) || *first_mark(input) == '{')
        refuse("%s: is not a VTK data set", input->name);
    Input named = {text_copy(input->name), input->bytes, input->size};
    APPEND(parts->files, (char *)named.name);
    if (*first_mark(input) == '#') {
        VtkPiece piece = vtk_read_legacy(&named, wanted);
        APPEND(parts->pieces, piece);
    } else {
        XmlFile file = xml_parse(&named);
        const char *type = xml_attribute(file.root, "type");
        if (!type)
            xml_refuse(&file, file.root, "it has no type");
        if ((*type == 'P' && strcmp(type, "PolyData") != 0) || strstr(type, "MultiBlock") ||
            strstr(type, "Partitioned") || strstr(type, "MultiPiece"))
            add_named_files(parts, &file, file.root, wanted, block, depth);
        else
            xml_read_pieces(&file, wanted, &parts->pieces);
        xml_free(&file);
    }
    while (parts->blocks.count < parts->pieces.count)
        APPEND(parts->blocks, text_copy(block));
}

void vtk_add_parts(VtkParts *parts, const Input *input, const VtkWanted *wanted)
{
    add_input(parts, input, wanted, "", 0);
}

void vtk_parts_free(VtkParts *parts)
{
    FOR_EACH (piece, parts->pieces)
        piece_free(piece);
    release(parts->pieces.items);
    names_free(&parts->blocks);
    names_free(&parts->files);
}
