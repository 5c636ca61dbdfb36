/* Reads a file's entries, and follows its directives. Code is never run: an entry that it could change is in doubt. */
#pragma once
#include "formats/foam/entries.h"

/* The FoamFile dictionary at the scanner, if there is one. Returns its entry, or -1. */
int foam_read_header(FoamFile *file);
/* Up to the end of the file, or of a list of dictionaries such as `boundary`. */
void foam_read_entries(FoamFile *file);
