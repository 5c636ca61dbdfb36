/* OpenFOAM's form of an axisymmetric problem: a thin wedge, one cell thick, that straddles a coordinate plane. */
#pragma once
#include "mesh/soup.h"

typedef struct {
    int along, outwards, across; /* the coordinate axes */
    double axis, sign;           /* the radius is sign (x[outwards] - axis) */
    double slope;                /* of its sides; zero if the soup is no wedge */
} Wedge;

Wedge wedge_of(const Soup *soup);
/* Makes a 2D soup with x along the axis and y the radius. Its edge on the axis is named "axis". */
void wedge_flatten(const Wedge *wedge, Soup *soup);
Vector wedge_point(const Wedge *wedge, Vector x);
/* Any swirl is dropped. */
Vector wedge_vector(const Wedge *wedge, Vector v);
/* Whether a face's centre lies in one of the two sides. */
bool wedge_is_on_side(const Wedge *wedge, Vector x);
