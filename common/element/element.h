/* A cell kind at one order: its points and the flux reconstruction operators that recover nodal DG. */
#pragma once
#include "element/reference.h"

/* Built once and kept. Call it before threads do. */
const Element *element_of(Kind kind, int order);

/* The L2 projection onto the element's polynomials, over the cell (face -1) or a face: it takes values at the
 * rule's points, which must integrate degree 2p, to values at the element's. */
Matrix element_projection(const Element *element, int face, Rule rule);

/* The integral over one face of values at all the flux points. */
double element_face_integral(const Element *element, int face, const double *values);

/* Flux point i of a face meets flux point matches[orientation][i] of the neighbour's. */
void match_face_points(int order, uint8_t matches[ORIENTATION_COUNT][MOST_POINTS_ON_FACE]);
