/* Finding the entries of a file that has been read, and their values, with $macros followed. */
#pragma once
#include "formats/foam/lists.h"

/* The last entry with this key, or -1. Both refuse a value that is in doubt. */
int foam_exact_entry(const FoamFile *file, int parent, const char *key);
/* The same, or else the last whose pattern matches it. */
int foam_entry(const FoamFile *file, int parent, const char *key);
/* Whether a key, or a pattern that starts with a quote, stands for this name. */
bool foam_key_matches(const char *key, const char *name);
/* The entry that "$name" means in a dictionary, among those that came before number `before`; or -1. */
int foam_macro(const FoamFile *file, const char *macro, int parent, int before);

/* The words of an entry's value, without brackets; none if the entry is -1. The caller frees them. */
Names foam_words(FoamFile *file, int entry);
/* The first of them; empty if there is no such entry. */
const char *foam_word(FoamFile *file, int parent, const char *key, char *word);
/* Whether the value ends in `count` numbers, which it then sets. */
bool foam_numbers(FoamFile *file, int entry, double *values, int count);
/* Its list of labels. The caller releases it. */
FoamList foam_labels(FoamFile *file, int entry, size_t most);
/* A `uniform` or `nonuniform` value for `count` places; null if it is neither. The caller releases it. */
double *foam_field_values(FoamFile *file, int entry, int components, size_t count);
