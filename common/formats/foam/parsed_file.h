/* One file of an OpenFOAM case in memory, with the files that it includes. */
#pragma once
#include "formats/binary.h"
#include "formats/foam/tokens.h"
#include "formats/readers.h"

enum { FOAM_TOP = -1, FOAM_DEEPEST = 64 };

typedef struct {
    char *key;  /* a pattern starts with a quote; one that was removed is empty */
    int parent; /* an entry, or FOAM_TOP */
    bool is_dictionary;
    Scanner value;
    const char *doubt; /* a directive that could not be followed, and may have changed it; or null */
} FoamEntry;

typedef struct {
    Input input;
    Scanner scanner;
    const char *home; /* the case's folder */
    NumberType label, scalar;
    char class_name[FOAM_WORD];
    LIST(FoamEntry) entries;
    LIST(Input *) included;
    Names doubts;
} FoamFile;
