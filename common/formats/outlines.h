/* The outlines of polygons, from GeoJSON or a list of points. */
#pragma once
#include "formats/stl.h"

/* Takes over the input. Each edge is a collapsed facet, from its first corner to its second, with the region on its
 * left. The caller releases them. */
Facet *outlines_parse(Input input, int *count);
