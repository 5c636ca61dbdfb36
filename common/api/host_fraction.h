/* The phase in one of the host's cells, from our pieces of it. */
#pragma once
#include "api/host_mesh.h"
#include "geometry/cell_field.h"

/* From the means, or with lattices the part where phi > 1/2. */
static inline double host_fraction(const HostMesh *host, size_t slot, const double *means, const Lattices *lattices)
{
    bool is_whole = host->piece_starts[slot + 1] - host->piece_starts[slot] == 1;
    double fraction = 0;
    FOR_PIECES (piece, host, slot)
        fraction += (lattices ? sharp_fraction(lattices, *piece) : means[*piece]) *
                    (is_whole ? 1 : cell_volume(host->mesh, *piece) / host->volumes[slot]);
    return fraction;
}
