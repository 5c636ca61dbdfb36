/* Lists of numbers at a file's scanner, in text or binary. */
#pragma once
#include "formats/foam/parsed_file.h"

typedef LIST(double) FoamList;

/* Negative if the list does not give one. */
double foam_take_length(FoamFile *file);
/* Its items have `components` numbers. `most` limits one that is written as N{value}. */
FoamList foam_read_list(FoamFile *file, bool labels, int components, size_t most);
/* A mesh's faces, each as its number of corners and then those. */
FoamList foam_read_faces(FoamFile *file);
/* Past the semicolon, whatever lists come before it. */
void foam_skip_value(FoamFile *file);
