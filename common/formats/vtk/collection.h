/* VTK's files that only name others: over time (.pvd, .series) and over space (.vtm, .pvtu and its like). */
#pragma once
#include "formats/vtk/xml.h"

typedef struct {
    double time;
    char *path;
    int place; /* in the file */
    double part;
} VtkEntry;
typedef LIST(VtkEntry) VtkEntries;

/* The files of a series in the order of their times, or none if the input is no series. Several may share a time. */
VtkEntries vtk_series_entries(const Input *input);

/* All pieces of one moment. Each has the name of its block, or an empty one, and of its file. */
typedef struct {
    VtkPieces pieces;
    Names blocks, files;
} VtkParts;

void vtk_add_parts(VtkParts *parts, const Input *input, const VtkWanted *wanted);
void vtk_parts_free(VtkParts *parts);
