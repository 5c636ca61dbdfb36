/* Points spread evenly over a mesh, at which a flow is tried. */
#pragma once
#include "mesh/locator.h"

typedef struct {
    Vector x;
    Place place;
    double weight;
} Probe;
typedef LIST(Probe) Probes;

/* About `budget` of them, cell by cell. The caller releases them. */
Probes spread_probes(const Mesh *mesh, int budget);
