/* Output that is whole or absent: a regular file gets a temporary name, an fsync and a rename.
 * Devices and named pipes are written in place, and a symbolic link is followed. One output is open at a time. */
#pragma once
#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

typedef struct {
    FILE *stream;
    const char *name; /* for messages */
    char *temporary;  /* null when written in place */
    char *target;
    mode_t mode;
} Output;

/* Call before long work: refuses binary data for a terminal, and fails if the path cannot be written. */
void output_check(const char *path, bool binary);
/* False for standard output (a null path), devices and named pipes. */
bool output_is_regular_file(const char *path);

Output output_open(const char *path);
void output_close(Output *output);
/* For a regular file: leaves things as they were before it was opened. */
void output_discard(Output *output);
void output_finish_standard(void);
