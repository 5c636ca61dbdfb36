/* Normals and curvature from fits along the contour.
 *
 * A run leaves ripples that are a fixed fraction of a cell, so derivatives taken within one cell get worse as the mesh
 * gets finer. A fit over many cells averages them out. Its window is widened for as long as the curvature agrees with
 * that of every narrower one, to within what the ripples explain (the intersection of confidence intervals).
 * It therefore stays small at a corner, and holds more cells on a finer mesh. */
#pragma once
#include "geometry/contour.h"

/* Moves each vertex onto its fit, and gives it the fit's normal and curvature. One on a feature that is too small for
 * any fit keeps its own, up to the curvature of a drop whose radius is the profile's width. */
void contour_smooth(Contour *contour);
