/* The phase in one of the host's cells, from our pieces of it. */
#pragma once
#include "api/host_mesh.h"
#include "geometry/cell_field.h"

/* From the means, or with lattices the part where phi > 1/2. */
static inline double host_fraction(const HostMesh *host, size_t cell, const double *means, const Lattices *lattices)
{
    int32_t first = host->piece_starts[cell], end = host->piece_starts[cell + 1];
    double fraction = 0;
    for (const int32_t *piece = host->pieces + first; piece < host->pieces + end; piece++)
        fraction += (lattices ? sharp_fraction(lattices, *piece) : means[*piece]) *
                    (end - first == 1 ? 1 : cell_volume(&host->mesh, *piece) / host->volumes[cell]);
    return fraction;
}
