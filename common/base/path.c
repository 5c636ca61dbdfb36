#include "base/path.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/kept_inputs.h"

char *path_join(const char *folder, const char *name)
{
    if (*name == '/' || !strcmp(folder, "."))
        return text_copy(name);
    return text_format("%s%s%s", folder, text_ends_with(folder, "/") ? "" : "/", name);
}

const char *path_last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

char *path_folder(const char *path)
{
    int length = (int)(path_last_part(path) - path);
    return length ? text_format("%.*s", length - (length > 1), path) : text_copy(".");
}

bool path_is_folder(const char *path)
{
    struct stat status;
    return path && !stat(path, &status) && S_ISDIR(status.st_mode);
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(*(char *const *)a, *(char *const *)b);
}

Names path_list(const char *folder)
{
    Names names = {0};
    DIR *listing = opendir(folder);
    if (!listing)
        refuse("%s: %s", folder, strerror(errno));
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (entry->d_name[0] != '.')
            APPEND(names, text_copy(entry->d_name));
    closedir(listing);
    if (names.count)
        qsort(names.items, names.count, sizeof *names.items, compare_names);
    return names;
}

static char *real_path(const char *path)
{
    char *real = realpath(path, NULL);
    if (!real)
        refuse("%s: %s", path, strerror(errno));
    char *copy = text_copy(real);
    free(real);
    return copy;
}

char *path_from(const char *folder, const char *target)
{
    char *real = real_path(folder), *from = path_join(real, ""), *to = real_path(target);
    size_t common = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        common = from[i] == '/' ? i + 1 : common;
    char *path = text_copy(to + common);
    for (const char *c = from + common; (c = strchr(c, '/')); c++) {
        char *higher = text_format("../%s", path);
        release(path);
        path = higher;
    }
    release(real);
    release(from);
    release(to);
    return path;
}

char *path_named_by(const char *owner, const char *name)
{
    static bool told;
    char *folder = path_folder(owner), *path = path_join(folder, name);
    struct stat status;
    for (char *c = path; stat(path, &status) && (c = strchr(c, '\\'));) /* written on Windows */
        *c = '/';
    if (stat(path, &status))
        refuse("%s: it names %s: %s", owner, path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        refuse("%s: it names %s, which is not a regular file", owner, path);
    keep_input(path);
    char *relative = path_from(folder, path);
    if (!told && !strncmp(relative, "../", 3)) {
        complain("%s: reading %s, which it names outside its own folder", owner, path);
        told = true;
    }
    release(relative);
    release(folder);
    return path;
}
