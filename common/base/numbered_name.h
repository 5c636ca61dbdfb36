/* File names such as run-%04d.nc, which stand for many. */
#pragma once
#include <stdbool.h>

/* Whether it has a place for a number. */
bool is_numbered_name(const char *pattern);
/* Refuses a pattern without exactly one %d or %0Nd, naming the option. The caller releases the result. */
char *numbered_name(const char *option, const char *pattern, long number);
