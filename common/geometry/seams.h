/* A contour ends at a periodic seam, and goes on from the seam's other side. */
#pragma once
#include "base/lists.h"
#include "geometry/contour.h"

/* For each vertex, those that are near it across a seam or a gap in one. Empty unless the mesh is periodic. */
Lists seam_twins(const Contour *contour);

/* `x` moved by translation |k| - 1, forwards or backwards as k is; itself for k = 0. */
Vector seam_image(const Contour *contour, Vector x, int k);
/* Zero, or the one periodic translation that brings `x` nearest to `target`. */
Vector seam_shift(const Contour *contour, Vector x, Vector target);
