/* Names of files and folders. The caller releases every text that these return. */
#pragma once
#include "base/text.h"

char *path_join(const char *folder, const char *name);
/* "." for a bare name. */
char *path_folder(const char *path);
const char *path_last_part(const char *path);
bool path_is_folder(const char *path);
/* The names in a folder, sorted, without the hidden ones. */
Names path_list(const char *folder);
/* The path of `target` as seen from `folder`; both must exist. */
char *path_from(const char *folder, const char *target);
/* The file that the file `owner` names. Refuses anything but a regular file, and tells the user, once, of one that
 * lies outside the owner's folder. */
char *path_named_by(const char *owner, const char *name);
