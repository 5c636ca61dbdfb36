/* A solver that restarts from an earlier time writes that span again. The later run wins. */
#pragma once
#include <stdbool.h>
#include <stddef.h>

/* Whether times that are not in order are those of one run all the same: none twice, and evenly spaced. */
bool are_times_of_one_run(const double *times, size_t count);
/* `times` are in the order in which they were written. Marks those that a later one goes back to or beyond, and tells
 * the user of them. The caller releases the marks. */
bool *find_abandoned_times(const char *name, const double *times, size_t count);
