/* One file of an OpenFOAM case: its dictionaries and lists, in text or binary, plain or gzipped. Directives such as
 * #include and #codeStream are passed over, never followed or run. */
#pragma once
#include "base/scanner.h"
#include "formats/binary.h"
#include "formats/readers.h"

enum { FOAM_WORD = 256 };

typedef struct {
    char *key;
    int parent;        /* an entry, or -1 at the top */
    const char *value; /* where it starts in the file */
} FoamEntry;

typedef struct {
    Input input;
    Scanner scanner;
    bool binary;
    NumberType label, scalar;
    char class_name[FOAM_WORD];
    LIST(FoamEntry) entries;
} FoamFile;

typedef LIST(double) FoamList;

/* The path of folder/name, or of that with .gz; null if there is neither. */
char *foam_find(const char *folder, const char *name);
/* Reads the header, and leaves the scanner after it. With `header_only` the rest of the file is not loaded. */
FoamFile *foam_file_open(const char *folder, const char *name, bool header_only);
void foam_file_close(FoamFile *file);

/* Reads entries up to the end of the file, or of a list of dictionaries such as `boundary`. */
void foam_read_entries(FoamFile *file);
/* The last entry with this key, or else the last whose pattern matches it; or -1. */
int foam_entry(const FoamFile *file, int parent, const char *key);
/* The first word of an entry's value; empty if there is no such entry. */
const char *foam_word(FoamFile *file, int parent, const char *key, char *word);

/* A list at the scanner, whose items have `components` numbers. `most` limits one that is written as N{value}. */
FoamList foam_read_list(FoamFile *file, bool labels, int components, size_t most);
/* A mesh's faces, each as its number of corners and then those. */
FoamList foam_read_faces(FoamFile *file);
/* A `uniform` or `nonuniform` value for `count` places; null if it is neither. The caller releases it. */
double *foam_field_values(FoamFile *file, int entry, int components, size_t count);
