/* An OpenFOAM case as a dataset: its time folders, its processors' parts and its fields. */
#include <stdlib.h>
#include <string.h>

#include "base/path.h"
#include "formats/foam/poly_mesh.h"

typedef struct {
    Names roots; /* the case's folder, or its processors' */
    LIST(PolyMesh) meshes;
    Names times; /* the folders that hold the field */
    Names chosen;
    Choice choice;
} Case;

static bool has_file(const char *root, const char *folder, const char *name)
{
    char *within = path_join(root, folder), *found = foam_find(within, name);
    bool exists = found;
    release(within);
    release(found);
    return exists;
}

bool foam_is_case(const char *folder)
{
    return has_file(folder, "constant/polyMesh", "faces") ||
           has_file(folder, "processor0/constant/polyMesh", "faces") || has_file(folder, "system", "controlDict");
}

bool foam_is_steady(const char *folder)
{
    if (!has_file(folder, "system", "fvSchemes"))
        return false;
    char word[FOAM_WORD];
    FoamFile *file = foam_file_open(folder, "system/fvSchemes", false);
    foam_read_entries(file);
    int schemes = foam_entry(file, -1, "ddtSchemes");
    bool steady = schemes >= 0 &&
                  (!strcmp(foam_word(file, schemes, "default", word), "steadyState") || !strcmp(word, "localEuler"));
    foam_file_close(file);
    return steady;
}

static double time_of(const char *name)
{
    char *end;
    double time = strtod(name, &end);
    return *end || !isfinite(time) ? NAN : time;
}

static int compare_times(const void *a, const void *b)
{
    double one = time_of(*(char *const *)a), other = time_of(*(char *const *)b);
    return (one > other) - (one < other);
}

static Names time_folders(const char *root)
{
    Names all = path_list(root), times = {0};
    FOR_EACH (name, all) {
        char *path = path_join(root, *name);
        if (!isnan(time_of(*name)) && path_is_folder(path))
            APPEND(times, text_copy(*name));
        release(path);
    }
    names_free(&all);
    if (times.count)
        qsort(times.items, times.count, sizeof *times.items, compare_times);
    return times;
}

static double last_time(const char *root)
{
    Names times = time_folders(root);
    double last = times.count ? time_of(times.items[times.count - 1]) : -INFINITY;
    names_free(&times);
    return last;
}

/* The processors' folders serve where they go further than the reconstructed case. */
static Names find_roots(const char *folder)
{
    Names roots = {0}, names = path_list(folder);
    FOR_EACH (name, names) {
        char *path = path_join(folder, *name), next[32];
        snprintf(next, sizeof next, "processor%zu", roots.count);
        if (!strcmp(*name, next) && path_is_folder(path))
            APPEND(roots, text_copy(path));
        if (!strncmp(*name, "processors", 10) && path_is_folder(path) && last_time(path) > last_time(folder))
            refuse("%s: holds collated files, which are not read; run reconstructPar first", path);
        release(path);
    }
    names_free(&names);
    if (!roots.count ||
        (has_file(folder, "constant/polyMesh", "faces") && last_time(roots.items[0]) <= last_time(folder))) {
        names_free(&roots);
        APPEND(roots, text_copy(folder));
    }
    return roots;
}

/* snappyHexMesh leaves its mesh in a time folder, and so does a solver that changes the mesh on the way. Drops the
 * times before it. */
static char *find_mesh_folder(const char *root, Names *times)
{
    size_t first = 0, solved = 0;
    bool found = false;
    for (size_t k = 0; k < times->count; k++) {
        const char *time = times->items[k];
        if (has_file(root, time, "polyMesh/faces")) {
            if (solved)
                refuse("%s/%s/polyMesh: the mesh changes in time; a moving mesh is not supported", root, time);
            first = k, found = true;
        }
        solved += k && has_file(root, time, "U");
    }
    for (size_t k = 0; k < times->count; k++)
        if (k < first)
            release(times->items[k]);
        else
            times->items[k - first] = times->items[k];
    times->count -= first;
    return path_join(found ? times->items[0] : "constant", "polyMesh");
}

static void check_points(const char *root, const Names *times, const PolyMesh *mesh)
{
    FOR_EACH (time, *times)
        if (has_file(root, *time, "polyMesh/points")) {
            char *folder = path_join(root, *time);
            FoamFile *file = foam_file_open(folder, "polyMesh/points", false);
            FoamList points = foam_read_list(file, false, 3, 0);
            check_mesh_stays(file->input.name, (Vector *)mesh->points.items, mesh->points.count / 3,
                             (Vector *)points.items, points.count / 3);
            release(points.items);
            foam_file_close(file);
            release(folder);
        }
}

/* Where the halves of a cyclic patch lie on different processors, the shift is that between their middles. */
static void add_parted_shifts(Soup *soup, const PolyMesh *mesh)
{
    FOR_EACH (patch, mesh->patches) {
        int halves[2] = {names_find(&soup->boundary_names, patch->name),
                         names_find(&soup->boundary_names, patch->partner)};
        if (strcmp(patch->type, "cyclic") != 0 || halves[0] < 0 || halves[1] <= halves[0])
            continue;
        Box boxes[2] = {empty_box(), empty_box()};
        FOR_EACH (face, soup->named_faces)
            for (int i = 0; i < face->count && (face->boundary == halves[0] || face->boundary == halves[1]); i++)
                box_include(&boxes[face->boundary == halves[1]],
                            soup->points.items[soup->indices.items[face->first + (size_t)i]]);
        APPEND(soup->shifts, minus(box_centre(boxes[1]), box_centre(boxes[0])));
    }
}

static void read_meshes(Dataset *dataset, Case *c, const DataRequest *request)
{
    char *within = find_mesh_folder(c->roots.items[0], &c->times);
    if (!has_file(c->roots.items[0], within, "faces"))
        refuse("%s: the case has no mesh in %s; run blockMesh first", dataset->name, within);
    Marks shared = {0};
    FOR_EACH (root, c->roots) {
        char *folder = path_join(*root, within);
        PolyMesh mesh = poly_mesh_read(folder, request, &dataset->soup, &shared);
        check_points(*root, &c->times, &mesh);
        FOR_EACH (patch, mesh.patches)
            if (patch_is_wall(patch))
                names_add(&dataset->walls, strcmp(patch->type, "empty") ? patch->name : "unnamed");
        dataset->count += mesh.cell_count;
        APPEND(c->meshes, mesh);
        release(folder);
    }
    FOR_EACH (cell, dataset->soup.cells)
        if ((size_t)cell->number >= dataset->count)
            refuse("%s: its processors hold %zu cells, and one is number %lld; is a processor's folder missing?",
                   dataset->name, dataset->count, (long long)cell->number);
    if (c->roots.count > 1) {
        soup_merge_points(&dataset->soup, shared.items);
        if (request->purpose == FOR_MESH && !request->ignore_periodic)
            add_parted_shifts(&dataset->soup, &c->meshes.items[0]);
    }
    release(shared.items);
    release(within);
}

static Fields list_fields(const char *root, const char *time)
{
    char *folder = path_join(root, time);
    Names names = path_list(folder);
    Fields fields = {0};
    FOR_EACH (name, names) {
        if (text_ends_with(*name, ".gz"))
            (*name)[strlen(*name) - 3] = 0;
        if (text_ends_with(*name, "_0") || text_ends_with(*name, ".orig") || !has_file(folder, ".", *name))
            continue;
        FoamFile *file = foam_file_open(folder, *name, true);
        int components = !strcmp(file->class_name, "volVectorField") ? 3 : !strcmp(file->class_name, "volScalarField");
        if (components)
            APPEND(fields, (Field){.name = text_copy(*name), .location = AT_CELLS, .components = components});
        foam_file_close(file);
    }
    names_free(&names);
    release(folder);
    return fields;
}

static void choose(Dataset *dataset, Case *c, const DataRequest *request)
{
    const char *root = c->roots.items[0];
    Fields fields = {0};
    Names known = {0};
    RESERVE(fields, 1);
    /* The last folder may be unfinished, or hold only what a utility wrote. */
    for (size_t k = 0; k < c->times.count; k += k || c->times.count < 3 ? 1 : c->times.count - 2) {
        Fields own = list_fields(root, c->times.items[k]);
        FOR_EACH (field, own)
            if (names_add(&known, field->name) == (int)fields.count)
                APPEND(fields,
                       (Field){.name = text_copy(field->name), .location = AT_CELLS, .components = field->components});
        fields_free(&own);
    }
    Choice choice = c->choice = choose_field(dataset->name, &fields, request);
    for (int k = 0; k < choice.count + (choice.divisor >= 0); k++)
        APPEND(c->chosen, text_copy(fields.items[k < choice.count ? choice.fields[k] : choice.divisor].name));
    dataset->components = choice.count * fields.items[choice.fields[0]].components;
    fields_free(&fields);
    names_free(&known);

    Names all = c->times;
    c->times = (Names){0};
    FOR_EACH (time, all)
        if (has_file(root, *time, c->chosen.items[0]) &&
            (!dataset->times.count || time_of(*time) > dataset->times.items[dataset->times.count - 1])) {
            APPEND(c->times, text_copy(*time));
            APPEND(dataset->times, time_of(*time));
        }
    names_free(&all);
    FOR_EACH (word, request->at)
        if (strncasecmp(*word, "time=", 5) != 0)
            refuse("%s: --velocity-at %s: an OpenFOAM case has only times to choose from", dataset->name, *word);
}

/* A condition without stored values follows from the cell's own. */
static void add_patch_values(FoamFile *file, const PolyMesh *mesh, const Patch *patch, const Vector *inside,
                             Level *level)
{
    char type[FOAM_WORD] = "";
    int all = foam_entry(file, -1, "boundaryField"), entry = all < 0 ? -1 : foam_entry(file, all, patch->name);
    entry = entry < 0 && all >= 0 ? foam_entry(file, all, patch->type) : entry;
    bool coupled = patch_is_coupled(patch);
    double *given =
        entry < 0 || coupled ? NULL : foam_field_values(file, foam_entry(file, entry, "value"), 3, patch->count);
    bool at_rest = entry < 0 ? !strcmp(patch->type, "wall") : !strcmp(foam_word(file, entry, "type", type), "noSlip");
    for (size_t k = 0; k < patch->count && strcmp(patch->type, "empty") != 0; k++) {
        size_t face = patch->first + k, cell = (size_t)mesh->owners.items[face];
        FaceGeometry geometry = mesh->boundary[face - mesh->neighbours.count];
        Vector u = given     ? ((Vector *)given)[k]
                   : at_rest ? vector(0, 0, 0)
                             : inside[cell],
               normal = unit(geometry.area);
        if (patch_is_wall(patch) || !strcmp(type, "slip"))
            u = along(u, -dot(u, normal), normal);
        APPEND(level->boundary, (BoundaryValue){(int64_t)mesh->numbers.items[cell], geometry.centre,
                                                coupled || !(norm(u) < 1e30) ? vector(NAN, NAN, NAN) : u});
    }
    release(given);
}

/* A compressible solver's phi is a flux of mass, which does not serve. */
static void add_fluxes(const char *folder, const PolyMesh *mesh, Level *level)
{
    char word[FOAM_WORD];
    FoamFile *file = foam_file_open(folder, "phi", false);
    foam_read_entries(file);
    bool of_volume =
        !strcmp(file->class_name, "surfaceScalarField") && !strcmp(foam_word(file, -1, "dimensions", word), "0");
    double *fluxes =
        of_volume ? foam_field_values(file, foam_entry(file, -1, "internalField"), 1, mesh->neighbours.count) : NULL;
    for (size_t face = 0; fluxes && face < mesh->neighbours.count; face++) {
        if (!(fabs(fluxes[face]) < 1e30))
            refuse("%s: the value at face %zu is not finite", file->input.name, face);
        APPEND(level->fluxes,
               (FaceFlux){(int64_t)mesh->numbers.items[(size_t)mesh->owners.items[face]],
                          (int64_t)mesh->numbers.items[(size_t)mesh->neighbours.items[face]], fluxes[face]});
    }
    release(fluxes);
    foam_file_close(file);
}

static void read_part(const Dataset *dataset, const char *folder, const PolyMesh *mesh, Level *level)
{
    const Case *c = dataset->reader;
    Vector *own = NEW(Vector, mesh->cell_count);
    for (int part = 0; part < (int)c->chosen.count; part++) {
        FoamFile *file = foam_file_open(folder, c->chosen.items[part], false);
        foam_read_entries(file);
        Field field = {.components = c->choice.count == 1 && !part ? dataset->components : 1,
                       .count = mesh->cell_count};
        field.values = foam_field_values(file, foam_entry(file, -1, "internalField"), field.components, field.count);
        if (!field.values)
            refuse("%s: its internalField is missing, or comes from another file or from code, which is never run; "
                   "write it out with "
                   "foamDictionary -expand, or choose a later time with --velocity-at",
                   file->input.name);
        take_component(&c->choice, part, &field, own);
        if (field.components == 3 && c->chosen.count == 1)
            FOR_EACH (patch, mesh->patches)
                add_patch_values(file, mesh, patch, own, level);
        release(field.values);
        foam_file_close(file);
    }
    for (size_t cell = 0; cell < mesh->cell_count; cell++)
        level->values[(size_t)mesh->numbers.items[cell]] = own[cell];
    release(own);
    if (!strcmp(c->chosen.items[0], "U") && c->chosen.count == 1 && has_file(folder, ".", "phi"))
        add_fluxes(folder, mesh, level);
}

static Level read_level(Dataset *dataset, int index)
{
    const Case *c = dataset->reader;
    Level level = {.values = NEW(Vector, dataset->count)};
    for (size_t k = 0; k < c->roots.count; k++) {
        char *folder = path_join(c->roots.items[k], c->times.items[index]);
        read_part(dataset, folder, &c->meshes.items[k], &level);
        release(folder);
    }
    return level;
}

static void close_case(void *reader)
{
    Case *c = reader;
    FOR_EACH (mesh, c->meshes)
        poly_mesh_free(mesh);
    release(c->meshes.items);
    names_free(&c->roots);
    names_free(&c->times);
    names_free(&c->chosen);
    release(c);
}

void foam_open(Dataset *dataset, const char *folder, const DataRequest *request)
{
    Case *c = dataset->reader = NEW(Case, 1);
    c->roots = find_roots(folder);
    c->times = time_folders(c->roots.items[0]);
    dataset->read = read_level;
    dataset->close = close_case;
    dataset->location = AT_CELLS;
    dataset->has_times = true;
    read_meshes(dataset, c, request);
    if (request->purpose == FOR_MESH)
        return;
    choose(dataset, c, request);
    dataset->holds_iterations = foam_is_steady(folder);
}
