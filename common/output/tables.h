/* The outputs of frpcpf-extract that are tab-separated text. */
#pragma once
#include <stdio.h>

#include "formats/point_list.h"
#include "state/state.h"

void write_info(FILE *stream, const State *state);
/* More lines of info: how the band would be shared among ranks. */
void write_partition(FILE *stream, const State *state, int ranks);
void write_field(FILE *stream, const State *state);
void write_history(FILE *stream, const State *state);
void write_boundary_history(FILE *stream, const State *state);
/* Each state adds its rows, and the first the header too. */
void write_drops(FILE *stream, const State *state, bool is_first);
void write_measures(FILE *stream, const State *state, bool is_first);

typedef struct {
    Words at;
    const char *line, *points_file;
    long samples;
    bool geometry;  /* of the nearest point of the interface too */
    bool crossings; /* of the line by the interface, in place of values */
    bool shows_time;
    Points listed; /* those of the file, which may be a pipe and so is read once. The caller releases them */
} ProbeOptions;

void write_probes(FILE *stream, const State *state, ProbeOptions *options, bool is_first);
