/* The kernels' limiter keeps a cell's mean, so it cannot help where the mean itself is out of bounds, which happens
 * where the interface is far from resolved. Such a cell passes its excess to its neighbours in the band. */
#pragma once
#include "solver/band/redistribution.h"
#include "state/scheme.h"

/* Whether the band's extreme means call for it. */
bool means_need_limiting(const Scheme *scheme, double lowest, double highest);
/* Collective. The redistribution must have begun. */
void limit_means(const Scheme *scheme, Band *band, Redistribution *redistribution, const Team *team);
