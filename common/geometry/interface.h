/* The interface phi = 1/2 with its fitted normals and curvature, seen from points and from cells. */
#pragma once
#include "base/box_tree.h"
#include "geometry/contour.h"
#include "geometry/local_fit.h"

typedef struct {
    Contour contour;
    BoxTree tree; /* of its pieces */
} Interface;

Interface interface_create(const State *state);
void interface_free(Interface *interface);

/* The nearest point; all zero if there is no interface. */
SurfacePoint interface_nearest(const Interface *interface, Vector x);

/* Integrals over some of the interface. */
typedef struct {
    double area;
    SurfacePoint sum;
} InterfacePart;

/* The part in each cell of the mesh. The caller releases them. */
InterfacePart *interface_parts(const Interface *interface, const Mesh *mesh);
void part_add(InterfacePart *total, InterfacePart part);
/* Its centroid, and its mean normal and curvature; all zero if it has no area. */
SurfacePoint part_mean(InterfacePart part);
