/* A region given by a formula f that is positive inside, and its signed distance d = f / |grad f|. */
#pragma once
#include "mesh/locator.h"
#include "problem/formula.h"
#include "problem/problem.h"

typedef struct {
    Formula *formula;
    int dimension, surface_count;
    Surface **surfaces;
    Periods periods;
    double step; /* for differences */
} Shape;

/* The problem's initial shape, or its inflow: null if it has none. */
Shape *shape_create(const Problem *problem, const Mesh *mesh, bool inflow);
void shape_free(Shape *shape);

/* f, with the shape's periodic images. Refuses a value that is not a number. */
double shape_level(const Shape *shape, Vector x, double t);
double shape_distance(const Shape *shape, Vector x, double t);

/* f / |grad f| for any f. On a ridge of f, where it has no gradient, the slope beside the ridge is used. */
typedef double LevelFunction(const void *context, Vector x);
double level_distance(LevelFunction *level, const void *context, Vector x, int dimension, double step);

/* The profile at rest, `widths` = d / W from the interface. */
static inline double resting_profile(double widths)
{
    return widths < -700 ? 0 : 1 / (1 + exp(-widths));
}

/* Its inverse, limited to +-most. */
static inline double profile_widths(double phi, double most)
{
    return phi <= 0 ? -most : phi >= 1 ? most : clamp(log(phi / (1 - phi)), -most, most);
}
