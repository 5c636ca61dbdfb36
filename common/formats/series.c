/* Several files, each with its own time or times, as one series. One of them is open at a time. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "formats/readers.h"
#include "formats/recognise.h"
#include "formats/restarts.h"

typedef struct {
    double time, start; /* the second is its file's first */
    int file, level;
} Entry;

typedef struct {
    Names paths;
    DataRequest request;
    LIST(Entry) entries;
    LIST(Vector) points; /* of the first file */
    Dataset *open;
    int open_file;
} Series;

/* The last number in a file's name, as in flow_0.25.vtu. */
static double time_in_name(const char *path)
{
    const char *name = path_last_part(path), *end = strrchr(name, '.');
    for (end = end ? end : name + strlen(name); end > name && !isdigit((unsigned char)end[-1]);)
        end--;
    const char *start = end;
    while (start > name && (isdigit((unsigned char)start[-1]) || start[-1] == '.'))
        start--;
    double time;
    if (!text_number(start + (*start == '.'), end, &time))
        refuse("%s: has no time, in it or in its name; list the files with their times in a .pvd file", path);
    return time;
}

/* A grid's lines stand for its points. */
static void list_points(const Dataset *dataset, Series *series)
{
    FOR_EACH (point, dataset->soup.points)
        APPEND(series->points, *point);
    for (int axis = 0; axis < 3; axis++)
        for (int i = 0; i < dataset->grid.counts[axis]; i++)
            APPEND(series->points, scaled(dataset->grid.lines[axis][i], axis_vector(axis)));
}

static Dataset *open_file(Series *series, int file)
{
    if (series->open && series->open_file == file)
        return series->open;
    bool quiet = messages_quiet();
    messages_set_quiet(quiet || series->open); /* what it has to say was said of the first */
    dataset_close(series->open);
    series->open = dataset_of_path(series->paths.items[series->open_file = file], &series->request);
    messages_set_quiet(quiet);
    return series->open;
}

static Level read_level(Dataset *dataset, int level)
{
    Series *series = dataset->reader;
    Dataset *part = open_file(series, series->entries.items[level].file);
    return part->read(part, series->entries.items[level].level);
}

static void close_series(void *reader)
{
    Series *series = reader;
    dataset_close(series->open);
    names_free(&series->paths);
    release(series->entries.items);
    release(series->points.items);
    release(series);
}

static int compare_entries(const void *a, const void *b)
{
    const Entry *one = a, *other = b;
    return one->time != other->time ? (one->time < other->time ? -1 : 1) : one->file - other->file;
}

/* A file that starts later is taken to have been written later. */
static int compare_by_file(const void *a, const void *b)
{
    const Entry *one = a, *other = b;
    return one->start != other->start ? (one->start < other->start ? -1 : 1)
           : one->file != other->file ? one->file - other->file
                                      : one->level - other->level;
}

static void drop_abandoned(const char *name, Series *series)
{
    Entry *entries = series->entries.items;
    size_t count = series->entries.count, kept = 0;
    qsort(entries, count, sizeof *entries, compare_by_file);
    double *times = NEW(double, count);
    size_t repeats = 0;
    for (size_t k = 0; k < count; k++) {
        times[k] = entries[k].time;
        repeats += k && entries[k].start == entries[k - 1].start && entries[k].file != entries[k - 1].file;
    }
    if (2 * repeats >= series->paths.count)
        refuse("%s: the files share their times, so they are no series; pieces of one mesh go in a .pvtu file", name);
    bool *abandoned = are_times_of_one_run(times, count) ? NULL : find_abandoned_times(name, times, count);
    for (size_t k = 0; k < count; k++)
        if (!abandoned || !abandoned[k])
            entries[kept++] = entries[k];
    series->entries.count = kept;
    release(abandoned);
    release(times);
}

static void take_layout(Dataset *dataset, Dataset *first)
{
    Dataset whole = *first;
    whole.name = dataset->name;
    whole.soup.name = dataset->name;
    whole.times = dataset->times;
    whole.is_plain = false;
    whole.read = read_level;
    whole.close = close_series;
    whole.reader = dataset->reader;
    *dataset = whole;
    first->grid = (Grid){0};
    first->soup = (Soup){0};
    first->walls = (Names){0};
    first->field = first->speed_unit = NULL;
}

static void add_file(Dataset *dataset, Series *series, int file)
{
    Dataset *part = open_file(series, file);
    Series own = {0};
    list_points(part, file ? &own : series);
    if (file)
        check_mesh_stays(part->name, series->points.items, series->points.count, own.points.items, own.points.count);
    else
        take_layout(dataset, part);
    release(own.points.items);
    if (part->count != dataset->count || part->location != dataset->location || part->dated != dataset->dated ||
        part->has_times != dataset->has_times)
        refuse("%s: its field or its times are not of the same kind as those of %s", part->name,
               series->paths.items[0]);
    if (!part->dated && part->clock_seconds != dataset->clock_seconds)
        refuse("%s: its unit of time is not that of %s", part->name, series->paths.items[0]);
    if (part->dated && part->calendar != dataset->calendar &&
        part->calendar + dataset->calendar != STANDARD + PROLEPTIC)
        refuse("%s: its calendar is not that of %s", part->name, series->paths.items[0]);
    if (!part->times.count)
        APPEND(part->times, 0);
    double start = part->has_times ? part->times.items[0] : time_in_name(part->name);
    for (int level = 0; level < (int)part->times.count; level++)
        APPEND(series->entries, (Entry){part->has_times ? part->times.items[level] : start, start, file, level});
}

void series_open(Dataset *dataset, const Names *paths, const DataRequest *request)
{
    Series *series = dataset->reader = NEW(Series, 1);
    series->request = *request;
    FOR_EACH (path, *paths)
        APPEND(series->paths, text_copy(*path));
    for (int file = 0; file < (int)paths->count; file++)
        add_file(dataset, series, file);
    if (!dataset->has_times)
        warn("%s: the files hold no times, so the last number in each name is taken as its time", dataset->name);
    dataset->has_times = true;

    drop_abandoned(dataset->name, series);
    qsort(series->entries.items, series->entries.count, sizeof(Entry), compare_entries);
    FOR_EACH (entry, series->entries)
        APPEND(dataset->times, entry->time);
}
