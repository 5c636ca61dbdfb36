#include "formats/foam/folders.h"

#include <stdlib.h>
#include <string.h>

#include "base/path.h"

Roots whole_roots(const char *home)
{
    Roots roots = {0};
    APPEND(roots, (FoamFolder){text_copy(home), home, NOT_COLLATED});
    return roots;
}

void roots_free(Roots *roots)
{
    FOR_EACH (root, *roots)
        release(root->path);
    release(roots->items);
    *roots = (Roots){0};
}

double time_of_folder(const char *name)
{
    char *end;
    double time = strtod(name, &end);
    return *end || !isfinite(time) ? NAN : time;
}

static int compare_times(const void *a, const void *b)
{
    double one = time_of_folder(*(char *const *)a), other = time_of_folder(*(char *const *)b);
    return (one > other) - (one < other);
}

Names time_folders(const FoamFolder *root)
{
    Names all = path_list(root->path), times = {0};
    FOR_EACH (name, all) {
        char *path = path_join(root->path, *name);
        if (!isnan(time_of_folder(*name)) && path_is_folder(path))
            APPEND(times, text_copy(*name));
        release(path);
    }
    names_free(&all);
    if (times.count)
        qsort(times.items, times.count, sizeof *times.items, compare_times);
    return times;
}

/* Collated output is in processors8, or in groups such as processors8_0-3. */
static void add_collated(Roots *roots, const char *home, const char *name, long *total)
{
    enum { MOST_PROCESSORS = 1000000 };
    char *end;
    long all = strtol(name + strlen("processors"), &end, 10), first = *end == '_' ? strtol(end + 1, &end, 10) : 0;
    long last = *end == '-' ? strtol(end + 1, &end, 10) : first ? first : all - 1;
    if (*end || all < 1 || all > MOST_PROCESSORS || last >= all)
        return;
    if ((*total && *total != all) || first != (long)roots->count)
        refuse("%s: its collated folders, such as %s, are not those of one decomposition; keep only one, or run "
               "reconstructPar",
               home, name);
    *total = all;
    for (long block = 0; block <= last - first; block++)
        APPEND(*roots, (FoamFolder){path_join(home, name), home, (int)block});
}

static size_t time_count(const Roots *roots)
{
    Names times = roots->count ? time_folders(roots->items) : (Names){0};
    size_t count = times.count;
    names_free(&times);
    return count;
}

Roots processor_roots(const char *home)
{
    Roots plain = {0}, collated = {0};
    Names names = path_list(home);
    long total = 0;
    FOR_EACH (name, names) {
        char *path = path_join(home, *name), next[32];
        snprintf(next, sizeof next, "processor%zu", plain.count);
        if (!strcmp(*name, next) && path_is_folder(path))
            APPEND(plain, (FoamFolder){text_copy(path), home, NOT_COLLATED});
        if (!strncmp(*name, "processors", strlen("processors")) && path_is_folder(path))
            add_collated(&collated, home, *name, &total);
        release(path);
    }
    names_free(&names);
    if ((long)collated.count != total)
        refuse("%s: has collated folders for %zu of its %ld processors", home, collated.count, total);
    bool is_collated = collated.count && time_count(&collated) >= time_count(&plain);
    if (is_collated && plain.count && !region_has_file(collated.items, "constant", "", "polyMesh/faces") &&
        region_has_file(plain.items, "constant", "", "polyMesh/faces"))
        refuse("%s: its results are collated and its mesh is not; run reconstructPar first", home);
    roots_free(is_collated ? &plain : &collated);
    return is_collated ? collated : plain;
}

FoamFolder region_folder(const FoamFolder *root, const char *top, const char *region, const char *rest)
{
    char *name = text_format("%s%s%s%s%s", top, *region ? "/" : "", region, rest ? "/" : "", rest ? rest : "");
    FoamFolder folder = foam_subfolder(root, name);
    release(name);
    return folder;
}

bool region_has_file(const FoamFolder *root, const char *top, const char *region, const char *name)
{
    FoamFolder folder = region_folder(root, top, region, NULL);
    bool exists = foam_has_file(&folder, name);
    release(folder.path);
    return exists;
}

static void add_regions(const Roots *roots, Names *regions)
{
    FoamFolder constant = roots->count ? foam_subfolder(roots->items, "constant") : (FoamFolder){0};
    Names names = path_is_folder(constant.path) ? path_list(constant.path) : (Names){0};
    FOR_EACH (name, names)
        if (region_has_file(roots->items, "constant", *name, "polyMesh/faces"))
            names_add(regions, *name);
    names_free(&names);
    release(constant.path);
}

static bool has_file_in_time(const Roots *roots, const char *region, const char *name)
{
    Names times = roots->count ? time_folders(roots->items) : (Names){0};
    bool found = times.count && region_has_file(roots->items, times.items[times.count - 1], region, name);
    names_free(&times);
    return found;
}

/* splitMeshRegions leaves the unsplit mesh and its first fields behind, so the last time tells where the flow is. */
static bool has_flow(const Roots *whole, const Roots *parts, const char *region)
{
    return has_file_in_time(whole, region, "U") || has_file_in_time(parts, region, "U");
}

static char *region_by_default(const Roots *whole, const Roots *parts, const Names *regions, const char *option)
{
    char *list = NULL, *only = NULL;
    int flowing = 0;
    FOR_EACH (region, *regions) {
        text_list(&list, *region);
        if (has_flow(whole, parts, *region))
            flowing++, only = *region;
    }
    const Roots *roots = time_count(parts) > time_count(whole) ? parts : whole;
    bool has_mesh = region_has_file(whole->items, "constant", "", "polyMesh/faces") ||
                    region_has_file(roots->items, "constant", "", "polyMesh/faces");
    if (!regions->count || (has_mesh && (!flowing || has_file_in_time(roots, "", "U")))) {
        release(list);
        return text_copy("");
    }
    if (flowing != 1)
        refuse("%s: has the regions %s; choose one with %s", whole->items->home, list, option);
    inform("%s: taking the region %s, the only one with a velocity", whole->items->home, only);
    release(list);
    return text_copy(only);
}

char *choose_region(const Roots *whole, const Roots *parts, const DataRequest *request)
{
    const char *asked = request->region ? request->region : request_value(request, "region");
    const char *option = request->purpose == FOR_MESH ? "--region NAME" : "--velocity-at region=NAME";
    Names regions = {0};
    add_regions(whole, &regions);
    add_regions(parts, &regions);
    bool is_default = asked && !strcmp(asked, "region0");
    if (asked && !is_default && names_find(&regions, asked) < 0) {
        char *list = NULL;
        FOR_EACH (region, regions)
            text_list(&list, *region);
        refuse("%s: has no region '%s'; its regions are: %s", whole->items->home, asked, list ? list : "none");
    }
    char *region = asked ? text_copy(is_default ? "" : asked) : region_by_default(whole, parts, &regions, option);
    names_free(&regions);
    return region;
}

bool region_is_steady(const FoamFolder *root, const char *region)
{
    if (!region_has_file(root, "system", region, "fvSchemes"))
        return false;
    char word[FOAM_WORD];
    FoamFolder system = region_folder(root, "system", region, NULL);
    FoamFile *file = foam_dictionary_open(&system, "fvSchemes");
    int schemes = foam_entry(file, FOAM_TOP, "ddtSchemes");
    bool steady = schemes >= 0 && is_among(foam_word(file, schemes, "default", word), "steadyState localEuler");
    foam_file_close(file);
    release(system.path);
    return steady;
}

bool foam_is_case(const char *folder)
{
    const FoamFolder root = {(char *)folder, folder, NOT_COLLATED};
    return foam_has_file(&root, "constant/polyMesh/faces") ||
           foam_has_file(&root, "processor0/constant/polyMesh/faces") || foam_has_file(&root, "system/controlDict");
}

bool foam_is_steady(const char *folder)
{
    return region_is_steady(&(FoamFolder){(char *)folder, folder, NOT_COLLATED}, "");
}
