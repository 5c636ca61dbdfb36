/* A bar with the time left when standard error is a terminal, and a line now and then in a log. */
#pragma once
#include <stdbool.h>

typedef struct {
    bool on_terminal, drawn;
    double started, shown;
} Progress;

Progress progress_start(void);
/* `done` runs from 0 to 1. */
void progress_show(Progress *progress, double done, double time, double step);
/* The same for work that has no clock. */
void progress_show_fraction(Progress *progress, double done);
void progress_end(Progress *progress);
