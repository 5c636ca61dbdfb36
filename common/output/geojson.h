/* The region that a 2D contour encloses, as GeoJSON (RFC 7946). */
#pragma once
#include <stdio.h>

#include "geometry/contour.h"

/* A feature for each polygon, with its holes. The contour must have been made with `rings`. */
void contour_write_geojson(FILE *stream, const Contour *contour, TimeScale scale);
