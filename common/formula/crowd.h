/* The union of many plain shapes, found through a tree so that its cost does not grow with their number. */
#pragma once
#include "base/memory.h"
#include "base/vector.h"

typedef struct Crowd Crowd;
typedef LIST(Crowd *) Crowds;

/* Positive inside; `dimension` is 2 for a rectangle. */
double box_depth(Vector x, Vector one, Vector other, int dimension);

/* Takes the circles, spheres, rectangles and boxes of plain numbers out of each long union or subtraction in a valid
 * formula. Returns the formula with crowd(K) in their place, for the caller to release. */
char *gather_crowds(const char *text, Crowds *crowds);
double crowd_depth(const Crowd *crowd, Vector x);
void crowds_free(Crowds *crowds);
