#include "mesh/share.h"

MeshShare mesh_share_whole(const Mesh *mesh)
{
    return (MeshShare){.team = team_of_one(), .mesh = mesh, .end = mesh->cell_count, .total = mesh->cell_count};
}

void share_refresh(const MeshShare *share, void *by_cell, size_t row_bytes)
{
    if (share->copies)
        route_fetch(share->copies, (char *)by_cell + (size_t)share->first * row_bytes, row_bytes, by_cell);
}

static double sum_over_cells(const MeshShare *share, double (*term)(const Mesh *mesh, int cell))
{
    ExactSum sum = {0};
    for (int cell = share->first; cell < share->end; cell++)
        exact_add(&sum, term(share->mesh, cell));
    return exact_total(&sum, share->team);
}

static double measure_of(const Mesh *mesh, int cell)
{
    return mesh->measures[cell];
}

static double box_measure_of(const Mesh *mesh, int cell)
{
    return cell_info(mesh, cell)->cells_per_box * mesh->measures[cell];
}

double share_measure(const MeshShare *share)
{
    return sum_over_cells(share, measure_of);
}

double share_volume(const MeshShare *share)
{
    return sum_over_cells(share, cell_volume);
}

double share_cell_size(const MeshShare *share)
{
    return edge_of_box(share->mesh, sum_over_cells(share, box_measure_of) / share->total);
}
