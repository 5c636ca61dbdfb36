/* The bytes of OpenFOAM's files, plain or gzipped. */
#pragma once
#include "base/input_file.h"

/* The path of folder/name, or of that with .gz; null if there is neither. */
char *foam_find(const char *folder, const char *name);
/* All of a file, or enough for its header. The result borrows the path. */
Input foam_load(const char *path, bool header_only);
/* The same of one processor's block in a collated file, whose own header ends at `start`. */
Input foam_load_block(const char *path, size_t start, int block, bool header_only);
