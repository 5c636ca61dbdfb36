/* What a picture shows. */
#pragma once
#include "geometry/contour.h"

enum { FILL_PHI, FILL_PSI, FILL_NONE };
extern const char *const fill_names[];

typedef struct {
    bool svg;
    long size; /* of a panel's longer side, in pixels */
    const char *zoom, *slice, *view, *title;
    int fill; /* negative for phi in a panel of one state, and none in an overlay */
    bool exact, mesh, panels;
    ContourOptions contour;
    bool has_domain; /* it is given, and not that of the states */
    Box domain;
} PictureOptions;
