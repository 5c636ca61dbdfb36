#include "solver/parallel/owners.h"

#include "mesh/partition.h"

static double *weighted_volumes(const StoredMesh *stored, const Team *team)
{
    MeshPartition own = mesh_partition_create(stored->sizes.mesh, stored->whole_cells, stored->whole_nodes, team);
    double *volumes = NEW(double, own.mesh->cell_count);
    for (int cell = 0; cell < own.mesh->cell_count; cell++)
        volumes[cell] = cell_volume(own.mesh, cell);
    mesh_partition_free(&own);
    return volumes;
}

Owners owners_create(const StoredMesh *stored, const Team *team)
{
    Owners owners = {.mesh = stored->sizes.mesh, .holds_all = !stored->whole_cells};
    owners.total = owners.holds_all ? owners.mesh->cell_count : stored->whole_cells;
    owners.first = partition_first(owners.total, team->rank, team->size);
    owners.count = partition_first(owners.total, team->rank + 1, team->size) - owners.first;
    if (!owners.holds_all && mesh_is_weighted(owners.mesh))
        owners.volumes = weighted_volumes(stored, team);
    return owners;
}

void owners_free(Owners *owners)
{
    release(owners->volumes);
}
