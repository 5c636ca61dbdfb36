#include "api/host_mesh.h"

#include <float.h>

float inverse_area(const Mesh *mesh, int cell, int face)
{
    return (float)smaller(1 / norm(face_flux_area(mesh, cell, face)), FLT_MAX);
}

void host_mesh_free(HostMesh *host)
{
    if (!host)
        return;
    mesh_share_free(&host->share);
    excerpt_free(&host->excerpt);
    mesh_free(&host->whole.mesh);
    route_free(&host->cell_copies);
    route_free(&host->face_copies);
    RELEASE(host->blends.items, host->cell_of, host->piece_starts, host->pieces, host->volumes, host->face_starts,
            host->faces, host->lone_faces.items, host->opposites, host->inverse_areas, host->walls.items,
            host->seams.items, host->closed, host->angles, host);
}

Vector *host_node_positions(const HostMesh *host, size_t count)
{
    int32_t *numbers = NEW(int32_t, count);
    for (size_t k = 0; k < count; k++)
        numbers[k] = (int32_t)(host->first_node + k);
    Column positions = {host->whole.mesh.nodes, NEW(Vector, count), sizeof(Vector)};
    mail_fetch_rows(host->team, host->whole.node_count, numbers, count, &positions, 1);
    release(numbers);
    return positions.to;
}

static void set_boundary_face(HostMesh *host, int cell, int face, bool is_open)
{
    int32_t own = host->faces[face_index(host->mesh, cell, face)];
    host->closed[cell] |= !is_open << face;
    if (!host->opposites)
        return;
    host->opposites[own] = is_open ? OPEN_FACE : WALL_FACE;
    host->inverse_areas[own] = is_open ? inverse_area(host->mesh, cell, face) : 0;
    if (!is_open)
        APPEND(host->walls, own);
}

void host_open_faces(HostMesh *host, const int *flags)
{
    const Mesh *mesh = host->mesh;
    host->walls.count = 0;
    FOR_OWN_CELLS (cell, &host->share) {
        host->closed[cell] = 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] < 0)
                set_boundary_face(host, cell, face, flags && flags[host->faces[index]]);
        }
    }
    share_refresh(&host->share, host->closed, sizeof *host->closed);
}

void host_set_contact_angles(HostMesh *host, const double *degrees)
{
    const Mesh *mesh = host->mesh;
    bool any_slants = false;
    RESIZE(host->angles, face_index_count(mesh));
    FOR_OWN_CELLS (cell, &host->share)
        for (int face = 0; face < mesh->faces_per_cell; face++) {
            size_t index = face_index(mesh, cell, face);
            double angle = mesh->neighbours[index] < 0 ? degrees[host->faces[index]] : 90;
            any_slants |= angle != 90;
            host->angles[index] = (angle != 90 && face_is_on_axis(mesh, cell, face) ? 90 : angle) * (M_PI / 180);
        }
    if (team_any(host->team, any_slants)) {
        share_refresh(&host->share, host->angles, (size_t)mesh->faces_per_cell * sizeof *host->angles);
        return;
    }
    release(host->angles);
    host->angles = NULL;
}
