/* A fine spot is a place where the mesh is refined towards a point. It is too small to hold a feature of its own, so
 * the interface only passes through, and its cells may take local steps however like their neighbours they are. */
#pragma once
#include "solver/band/band.h"

/* Collective. From each band cell's rate of advection, and the largest of all. Returns the rate above which the cells
 * belong to such spots, or infinity if there are none. */
double fine_spot_rate(const Band *band, const LocalSizes *sizes, const Team *team, const double *rates,
                      double stiffest);
