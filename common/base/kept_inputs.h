/* The files that this process has read, which none of its outputs may replace, under any name or link. */
#pragma once
#include <stdbool.h>

/* A null path or "-" is standard input. Anything but a regular file is passed over. */
void keep_input(const char *path);
/* Takes back one such call. */
void release_input(const char *path);
/* Refuses the output if it is one of them. */
void check_replaces_no_input(const char *output);

bool are_one_file(const char *path, const char *other);
