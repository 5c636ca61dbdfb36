/* Opens one file of an OpenFOAM case, or one processor's block of a collated file. */
#pragma once
#include "formats/foam/dictionary.h"
#include "formats/foam/load.h"

enum { NOT_COLLATED = -1 };

typedef struct {
    char *path;
    const char *home; /* the case's folder */
    int block;
} FoamFolder;

/* The caller releases its path. */
FoamFolder foam_subfolder(const FoamFolder *folder, const char *name);
bool foam_has_file(const FoamFolder *folder, const char *name);

/* Reads the header, and leaves the scanner after it. With `header_only` the rest of the file is not loaded. */
FoamFile *foam_file_open(const FoamFolder *folder, const char *name, bool header_only);
/* The same, with its entries read. */
FoamFile *foam_dictionary_open(const FoamFolder *folder, const char *name);
void foam_file_close(FoamFile *file);
