/* Moves nodes until no cone of a split polyhedron is flat or inside out. snappyHexMesh leaves cells that no inner
 * point sees whole, which a finite-volume solver bears and a map from a reference cell does not. */
#pragma once
#include "mesh/soup.h"

/* The pieces of one polyhedron, each right-handed as its faces' order has it. */
typedef struct {
    size_t first, end;
} Cones;

/* The soup's points from `given` on were added, and move first. The user is told if others have to. */
void untangle(Soup *soup, int given, const Soup *pieces, const Cones *cones, size_t count);
