/* The outputs of frpcpf-extract that are tab-separated text. */
#pragma once
#include <stdio.h>

#include "state/state.h"

void write_info(FILE *stream, const State *state);
/* More lines of info: how the band would be shared among ranks. */
void write_partition(FILE *stream, const State *state, int ranks);
void write_field(FILE *stream, const State *state);
void write_history(FILE *stream, const State *state);

typedef struct {
    Words at;
    const char *line, *points_file;
    long samples;
    bool geometry; /* of the nearest point of the interface too */
} ProbeOptions;

void write_probes(FILE *stream, const State *state, const ProbeOptions *options);
