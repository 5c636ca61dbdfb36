/* A whole input in memory, from a local file, a pipe or standard input. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Zero bytes that follow the data: netCDF reads past the end of small images. */
enum { INPUT_PADDING = 8192 };

typedef struct {
    const char *name; /* for messages */
    char *bytes;
    size_t size;
} Input;

/* A null path or "-" is standard input. Refuses an empty input; `expected` says what it should have held. */
Input input_read(const char *path, const char *expected);
void input_free(Input *input);

const char *input_name(const char *path);
bool input_is_regular_file(const char *path);
/* Drops a byte-order mark, turns UTF-16 into UTF-8, and refuses compressed data with the way out. */
void input_decode_text(Input *input);
