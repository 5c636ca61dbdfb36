/* The error measures, which frpcpf-error(1) defines, and their report. */
#pragma once
#include <stdio.h>

#include "state/state.h"

enum { TIME, STEPS, L1, RELATIVE, MASS, SHAPE, CELL_L1, MINIMUM, MAXIMUM, VOLUME, MEASURE_COUNT };
extern const char *const measure_names[MEASURE_COUNT + 1];

/* Against the exact solution, or `reference` if it is given. Measures that are not wanted may be NaN. */
void measure_state(const State *state, const char *name, const State *reference, const bool *wanted, double *values);

typedef struct {
    LIST(int) columns;
    bool bare; /* no header and no file name, and all digits */
    bool json, started;
} Report;

void report_row(FILE *stream, Report *report, const char *file, const double *values);
