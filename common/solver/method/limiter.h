/* The kernels' limiter keeps a cell's mean, so it cannot help where the mean itself is out of bounds, which happens
 * where the interface is far from resolved. Such a cell passes its excess to its neighbours in the band. */
#pragma once
#include "solver/band/redistribution.h"
#include "state/scheme.h"

typedef struct {
    double slack; /* means are left alone while this near [0, 1] */
    int rounds;   /* the most in which excesses are passed on */
} MeanBounds;

/* A host needs them strict, or its density may be negative. */
MeanBounds mean_bounds(const Scheme *scheme, bool is_strict);
/* Whether the band's extreme means call for it. */
bool means_need_limiting(MeanBounds bounds, double lowest, double highest);
/* Collective. The redistribution must have begun. */
void limit_means(MeanBounds bounds, Band *band, Redistribution *redistribution, const Team *team);
