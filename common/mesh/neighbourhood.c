#include "mesh/neighbourhood.h"

#include "base/forest.h"

int *periodic_twins(const Mesh *mesh)
{
    if (!mesh->shift_count)
        return NULL;
    int *twins = NEW(int, mesh->node_count);
    forest_reset(twins, mesh->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int link = mesh->links[index];
            if (!(link & LINK_PERIODIC))
                continue;
            int32_t own[4], others[4];
            face_corners(mesh, mesh->neighbours[index], link & LINK_FACE, others);
            for (int k = face_corners(mesh, cell, face, own) - 1; k >= 0; k--)
                forest_join(twins, own[k], others[face_orientations[link_orientation(link)][k]]);
        }
    for (int node = 0; node < mesh->node_count; node++)
        twins[node] = forest_root(twins, node);
    return twins;
}

static int twin_at(const Mesh *mesh, const int *twins, int cell, int corner)
{
    return twins ? twins[cell_corner(mesh, cell, corner)] : cell_corner(mesh, cell, corner);
}

void mark_ring(const Mesh *mesh, const int *twins, bool *marks)
{
    bool *touched = NEW(bool, mesh->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; marks[cell] && corner < cell_info(mesh, cell)->corners; corner++)
            touched[twin_at(mesh, twins, cell, corner)] = true;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int corner = 0; !marks[cell] && corner < cell_info(mesh, cell)->corners; corner++)
            marks[cell] = touched[twin_at(mesh, twins, cell, corner)];
    release(touched);
}
