/* Where an OpenFOAM case keeps things: whole or by processor, by time, and by region. */
#pragma once
#include "formats/foam/file.h"

/* The case's own folder, or one for each processor. */
typedef LIST(FoamFolder) Roots;

Roots whole_roots(const char *home);
/* None if the case is not decomposed. */
Roots processor_roots(const char *home);
void roots_free(Roots *roots);

/* NaN for a name that is no time. */
double time_of_folder(const char *name);
/* Ascending. */
Names time_folders(const FoamFolder *root);

/* `constant`, `system` or a time, within it the region unless that is empty, and within that `rest` unless null. The
 * caller releases the path. */
FoamFolder region_folder(const FoamFolder *root, const char *top, const char *region, const char *rest);
bool region_has_file(const FoamFolder *root, const char *top, const char *region, const char *name);
/* The one that the request names, or the only one that will do; empty for the default. The caller releases it. */
char *choose_region(const Roots *whole, const Roots *parts, const DataRequest *request);
bool region_is_steady(const FoamFolder *root, const char *region);
