/* What frpcpf-extract is asked for, and the formats that each thing can take. */
#pragma once
#include "output/tables.h"
#include "output/vtu.h"
#include "picture/options.h"

enum { INFO, FIELD, HISTORY, FRACTIONS, PROBE, VTU, CONTOUR, PICTURE, DROPS, MEASURES, BOUNDARIES };
enum { AS_TSV, AS_VTU, AS_PVD, AS_STL, AS_PNG, AS_SVG, AS_FOAM, AS_NC, AS_GEOJSON, AS_GIF };
extern const char *const what_names[], *const format_names[];

typedef struct {
    int what, format; /* the format is negative for the default */
    ReadOptions reading;
    bool sharp, geometry;
    long ranks;
    ProbeOptions probe;
    VtuOptions vtu;
    PictureOptions picture; /* its contour options serve `contour` too */
} Request;

/* Negative if the name does not tell. Refuses the ending of a well-known format that is not written. */
int format_of_name(const char *path);
/* Settles the format, and refuses one that does not fit a state of this dimension. */
void choose_format(Request *request, int dimension);
