/* A contour as a table, an STL surface or a VTK file. */
#pragma once
#include <stdio.h>

#include "geometry/contour.h"

void contour_write_tsv(FILE *stream, const Contour *contour);
void contour_write_stl(FILE *stream, const Contour *contour);
void contour_write_vtu(FILE *stream, const Contour *contour);
