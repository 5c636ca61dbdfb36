/* The outputs of frpcpf-extract that are tab-separated text. */
#pragma once
#include <stdio.h>

#include "state/state.h"

void write_info(FILE *stream, const State *state);
/* More lines of info: how the band would be shared among ranks. */
void write_partition(FILE *stream, const State *state, int ranks);
void write_field(FILE *stream, const State *state);
void write_history(FILE *stream, const State *state);
/* The mean of phi, or with `sharp` the share of the cell where phi > 1/2. */
void write_fractions(FILE *stream, const State *state, bool sharp);

typedef struct {
    Words at;
    const char *line, *points_file;
    long samples;
} ProbeOptions;

void write_probes(FILE *stream, const State *state, const ProbeOptions *options);

typedef LIST(Vector) Points;
/* A point a line, with blanks, commas or semicolons between coordinates. Takes over the input. */
Points parse_point_list(Input input, int dimension);
