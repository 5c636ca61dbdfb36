/* A smooth piece of curve or surface through weighted points, by least squares.
 *
 * In a frame with w along the normal it is  w = P(u, v) + c w^2,  where c is half the mean of P's two second
 * derivatives. That makes P only the departure from a circle or sphere, so a fit holds far round a bend. */
#pragma once
#include "base/vector.h"

enum { MOST_FIT_TERMS = 15 };

typedef struct {
    int u, v;
} Powers;

typedef struct {
    bool is_curve;    /* or a strip too narrow to show a bend across it, such as the surface in a thin slab */
    bool is_lopsided; /* its points lie mostly to one side of the origin */
    int terms;
    Powers powers[MOST_FIT_TERMS];
    Vector origin, axes[3]; /* u, v and w */
    double radius;          /* the unit of the frame */
    double coefficients[MOST_FIT_TERMS];
    double residual;         /* root mean square, as a length */
    double curvature_spread; /* at the origin, if a point of unit weight is out by a unit length */
} LocalFit;

typedef struct {
    Vector x;
    double weight;
} FitPoint;

typedef struct {
    Vector x, normal;
    double curvature; /* positive where the surface bends away from the normal; the sum of the principal ones */
} SurfacePoint;

/* Weights fall to zero at `radius` from the origin. Returns false if the points do not settle a fit. */
bool local_fit(int dimension, SurfacePoint origin, double radius, const FitPoint *points, int count, LocalFit *fit);
/* The point of the fit that is nearest to x, which must be close to it. */
SurfacePoint fit_nearest(const LocalFit *fit, Vector x);
