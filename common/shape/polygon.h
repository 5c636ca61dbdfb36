/* The signed distance to polygons of many edges, in x and y alone. */
#pragma once
#include "formats/stl.h"

typedef struct Polygons Polygons;

/* The edges are those of outlines_parse, and must outlive the result. */
Polygons *polygons_create(const Facet *edges, int count);
void polygons_free(Polygons *polygons);
/* Positive inside any of them. On a sphere, x is a longitude in any range. */
double polygons_distance(const Polygons *polygons, Vector x, bool on_sphere);
