/* Level sets of phi: lines in 2D, and in 3D a closed surface. */
#pragma once
#include "state/state.h"

typedef struct {
    Vector x, normal; /* out of the phase */
    double curvature; /* positive for a drop; the sum of the principal ones in 3D */
    double level;
} ContourVertex;

/* A segment has the phase on its left. A triangle turns anticlockwise seen from outside the phase. */
typedef struct {
    int vertex[3];
} ContourPiece;

typedef struct {
    int dimension;
    double time;
    LIST(ContourVertex) vertices;
    LIST(ContourPiece) pieces;
} Contour;

enum { MOST_LEVELS = 32 };

typedef struct {
    int level_count;
    double levels[MOST_LEVELS];
    long divisions; /* of a cell's edge; zero for the default */
    bool open;      /* leave a surface open where it meets the boundary */
} ContourOptions;

Contour contour_create(const State *state, const ContourOptions *options);
void contour_free(Contour *contour);
