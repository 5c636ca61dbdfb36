/* An OpenFOAM case as a dataset: its mesh, and the times at which it has the field, whole or in its processors' parts.
 */
#include <string.h>

#include "base/path.h"
#include "formats/foam/couplings.h"
#include "formats/foam/folders.h"
#include "formats/foam/level.h"

/* The case as a whole, or as its processors have it. */
typedef struct {
    Roots roots;
    Names times;
    char *mesh_folder; /* `constant` or a time */
    LIST(PolyMesh) meshes;
    LIST(const Rotor **) rotors; /* of each one's cells */
    size_t cell_count;
} Source;

typedef struct {
    const Source *source;
    const char *folder;
} Moment;

typedef struct {
    char *region;
    Source main, other; /* the first has the mesh; the second may have more times */
    LIST(Moment) moments;
    FoamField field;
    Rotors rotors;
} Case;

/* snappyHexMesh leaves its mesh in a time folder, and so does a solver that changes the mesh on the way. Drops the
 * times before it. */
static void find_mesh_folder(Source *source, const char *region)
{
    const FoamFolder *root = source->roots.items;
    Names *times = &source->times;
    size_t first = 0, solved = 0;
    bool found = false;
    for (size_t k = 0; k < times->count; k++) {
        const char *time = times->items[k];
        if (region_has_file(root, time, region, "polyMesh/faces")) {
            if (solved)
                refuse("%s/%s/polyMesh: the mesh changes in time; a moving mesh is not supported", root->path, time);
            first = k, found = true;
        }
        solved += k && region_has_file(root, time, region, "U");
    }
    for (size_t k = 0; k < times->count; k++)
        if (k < first)
            release(times->items[k]);
        else
            times->items[k - first] = times->items[k];
    times->count -= first;
    source->mesh_folder = text_copy(found ? times->items[0] : "constant");
}

static Source source_create(Roots roots, const char *region)
{
    Source source = {.roots = roots};
    if (roots.count) {
        source.times = time_folders(roots.items);
        find_mesh_folder(&source, region);
    }
    return source;
}

static void source_free(Source *source)
{
    FOR_EACH (mesh, source->meshes)
        poly_mesh_free(mesh);
    FOR_EACH (rotors, source->rotors)
        release((void *)*rotors);
    roots_free(&source->roots);
    names_free(&source->times);
    release(source->mesh_folder);
    release(source->meshes.items);
    release((void *)source->rotors.items);
}

static bool has_mesh(const Source *source, const char *region)
{
    return source->roots.count && region_has_file(source->roots.items, source->mesh_folder, region, "polyMesh/faces");
}

static double last_time(const Source *source)
{
    return source->times.count ? time_of_folder(source->times.items[source->times.count - 1]) : -INFINITY;
}

static void check_points(const FoamFolder *root, const Names *times, const char *region, const PolyMesh *mesh)
{
    FOR_EACH (time, *times)
        if (region_has_file(root, *time, region, "polyMesh/points")) {
            FoamFolder folder = region_folder(root, *time, region, NULL);
            FoamFile *file = foam_file_open(&folder, "polyMesh/points", false);
            FoamList points = foam_read_list(file, false, 3, 0);
            check_mesh_stays(file->input.name, (Vector *)mesh->points.items, mesh->points.count / 3,
                             (Vector *)points.items, points.count / 3);
            release(points.items);
            foam_file_close(file);
            release(folder.path);
        }
}

static void read_meshes(Source *source, const char *region, const DataRequest *request, Soup *soup)
{
    FOR_EACH (root, source->roots) {
        FoamFolder folder = region_folder(root, source->mesh_folder, region, "polyMesh");
        PolyMesh mesh = poly_mesh_read(&folder, request->purpose, soup);
        APPEND(source->meshes, mesh);
        check_points(root, &source->times, region, &mesh);
        source->cell_count += mesh.cell_count;
        release(folder.path);
    }
    FOR_EACH (cell, soup->cells)
        if ((size_t)cell->number >= source->cell_count)
            refuse("%s: its processors hold %zu cells, and one is number %lld; is a processor's folder missing?",
                   soup->name, source->cell_count, (long long)cell->number);
    couple_patches(source->meshes.items, source->meshes.count, request, soup);
}

static void add_fields(const Case *c, const Source *source, const char *time, Fields *fields, Names *known)
{
    FoamFolder folder = region_folder(source->roots.items, time, c->region, NULL);
    Names names = path_is_folder(folder.path) ? path_list(folder.path) : (Names){0};
    FOR_EACH (name, names) {
        if (text_ends_with(*name, ".gz"))
            (*name)[strlen(*name) - 3] = 0;
        if (text_ends_with(*name, "_0") || text_ends_with(*name, ".orig") || !foam_has_file(&folder, *name))
            continue;
        FoamFile *file = foam_file_open(&folder, *name, true);
        int components = !strcmp(file->class_name, "volVectorField") ? 3 : !strcmp(file->class_name, "volScalarField");
        if (components && names_add(known, *name) == (int)fields->count)
            APPEND(*fields, (Field){.name = text_copy(*name), .location = AT_CELLS, .components = components});
        foam_file_close(file);
    }
    names_free(&names);
    release(folder.path);
}

static void choose(Dataset *dataset, Case *c, DataRequest request)
{
    Fields fields = {0};
    Names known = {0};
    RESERVE(fields, 1);
    /* The last folder may be unfinished, or hold only what a utility wrote. */
    const Names *times = &c->main.times;
    for (size_t k = 0; k < times->count; k += k || times->count < 3 ? 1 : times->count - 2)
        add_fields(c, &c->main, times->items[k], &fields, &known);
    /* A solver in one turning frame (SRF) keeps the relative velocity, in which its mesh stands still. */
    if (request.purpose == FOR_VELOCITY && !request.names && names_find(&known, "Urel") >= 0 &&
        region_has_file(&(FoamFolder){dataset->name, dataset->name, NOT_COLLATED}, "constant", c->region,
                        "SRFProperties")) {
        request.names = "Urel";
        dataset->frame = "relative to the turning frame (SRF)";
    }
    Choice choice = c->field.choice = choose_field(dataset->name, &fields, &request);
    for (int k = 0; k < choice.count + (choice.divisor >= 0); k++)
        APPEND(c->field.names, text_copy(fields.items[k < choice.count ? choice.fields[k] : choice.divisor].name));
    dataset->components = choice.count * fields.items[choice.fields[0]].components;
    dataset->field = choice_text(&choice, &fields);
    fields_free(&fields);
    names_free(&known);
    FOR_EACH (word, request.at)
        if (strncasecmp(*word, "time=", 5) != 0 && strncasecmp(*word, "region=", 7) != 0)
            refuse("%s: --velocity-at %s: an OpenFOAM case has only times and regions to choose from", dataset->name,
                   *word);
}

/* Puts those at which it has the field in their places, unless they are there. Returns how many are new. */
static size_t add_moments(Case *c, const Source *source)
{
    size_t before = c->moments.count, place = 0;
    FOR_EACH (folder, source->times) {
        double time = time_of_folder(*folder);
        while (place < c->moments.count && time_of_folder(c->moments.items[place].folder) < time)
            place++;
        if ((place < c->moments.count && time_of_folder(c->moments.items[place].folder) == time) ||
            !region_has_file(source->roots.items, *folder, c->region, c->field.names.items[0]))
            continue;
        RESERVE(c->moments, 1);
        Moment *at = c->moments.items + place;
        memmove(at + 1, at, (c->moments.count++ - place) * sizeof *at);
        *at = (Moment){source, *folder};
    }
    return c->moments.count - before;
}

static bool have_same_cells(const Source *a, const Source *b)
{
    return a->cell_count == b->cell_count && (a->meshes.items->has_numbers || b->meshes.items->has_numbers);
}

/* reconstructPar is often run on only some times, and the processors' older ones are often purged. */
static void add_other_moments(Dataset *dataset, Case *c, const DataRequest *request)
{
    size_t added = has_mesh(&c->other, c->region) ? add_moments(c, &c->other) : 0, kept = 0;
    if (!added)
        return;
    Soup scratch = {.name = dataset->name};
    read_meshes(&c->other, c->region, request, &scratch);
    soup_free(&scratch);
    if (have_same_cells(&c->main, &c->other))
        return;
    FOR_EACH (moment, c->moments)
        if (moment->source == &c->main)
            c->moments.items[kept++] = *moment;
    c->moments.count = kept;
    warn("%s: %zu of its times are on another mesh, in %s, and are left out", dataset->name, added,
         c->other.roots.items->path);
}

static void find_rotors(Dataset *dataset, Case *c)
{
    FoamFolder constant =
        region_folder(&(FoamFolder){dataset->name, dataset->name, NOT_COLLATED}, "constant", c->region, NULL);
    c->rotors = read_rotors(&constant);
    release(constant.path);
    if (!c->rotors.count)
        return;
    dataset->frame = "relative to the turning frame in its MRF zones, where the blades stand still";
    Source *sources[] = {&c->main, &c->other};
    for (int i = 0; i < LENGTH(sources); i++)
        for (size_t k = 0; k < sources[i]->meshes.count; k++) {
            FoamFolder folder =
                region_folder(&sources[i]->roots.items[k], sources[i]->mesh_folder, c->region, "polyMesh");
            const Rotor **rotors = rotors_of_cells(&c->rotors, &folder, sources[i]->meshes.items[k].cell_count);
            APPEND(sources[i]->rotors, rotors);
            release(folder.path);
        }
}

static Level read_level(Dataset *dataset, int index)
{
    Case *c = dataset->reader;
    const Source *source = c->moments.items[index].source;
    LevelPart *parts = NEW(LevelPart, source->roots.count);
    for (size_t k = 0; k < source->roots.count; k++)
        parts[k] = (LevelPart){region_folder(&source->roots.items[k], c->moments.items[index].folder, c->region, NULL),
                               &source->meshes.items[k], source->rotors.count ? source->rotors.items[k] : NULL};
    Level level = read_foam_level(dataset, &c->field, parts, source->roots.count);
    for (size_t k = 0; k < source->roots.count; k++)
        release(parts[k].folder.path);
    release(parts);
    return level;
}

static void close_case(void *reader)
{
    Case *c = reader;
    source_free(&c->main);
    source_free(&c->other);
    rotors_free(&c->rotors);
    names_free(&c->field.names);
    release(c->moments.items);
    release(c->region);
    release(c);
}

/* The processors' folders give the mesh where they go further than the reconstructed case. */
static void find_sources(const Dataset *dataset, Case *c, const DataRequest *request)
{
    Roots whole_case = whole_roots(dataset->name), processors = processor_roots(dataset->name);
    c->region = choose_region(&whole_case, &processors, request);
    Source whole = source_create(whole_case, c->region), parts = source_create(processors, c->region);
    bool is_whole = !parts.roots.count || (has_mesh(&whole, c->region) && last_time(&parts) <= last_time(&whole));
    c->main = is_whole ? whole : parts;
    c->other = is_whole ? parts : whole;
    if (!has_mesh(&c->main, c->region))
        refuse("%s: the case has no mesh in %s/polyMesh; run blockMesh first", dataset->name, c->main.mesh_folder);
}

void foam_open(Dataset *dataset, const DataRequest *request)
{
    Case *c = dataset->reader = NEW(Case, 1);
    dataset->read = read_level;
    dataset->close = close_case;
    dataset->location = AT_CELLS;
    dataset->has_times = true;
    dataset->clock_seconds = 1;
    dataset->length_unit = "m";
    find_sources(dataset, c, request);
    read_meshes(&c->main, c->region, request, &dataset->soup);
    dataset->count = c->main.cell_count;
    FOR_EACH (patch, c->main.meshes.items->patches)
        if (patch_is_closed(patch))
            names_add(&dataset->walls, patch->role == EMPTY_PATCH ? "unnamed" : patch->name);
    if (request->purpose == FOR_MESH)
        return;
    choose(dataset, c, *request);
    add_moments(c, &c->main);
    add_other_moments(dataset, c, request);
    FOR_EACH (moment, c->moments)
        APPEND(dataset->times, time_of_folder(moment->folder));
    dataset->holds_iterations = region_is_steady(&(FoamFolder){dataset->name, dataset->name, NOT_COLLATED}, c->region);
    dataset->speed_unit = text_copy("m/s");
    if (request->purpose == FOR_VELOCITY && c->field.names.count == 1 && strcmp(c->field.names.items[0], "Urel") != 0)
        find_rotors(dataset, c);
}
