#include "api/host_fluxes.h"

/* Of the largest flux. */
static const double MOST_DISAGREEMENT = 1e-3, ROUND_OFF = 1e-12;
/* Two faces are the same size to within this fraction. */
static const double SAME_AREA = 1e-6;

/* By Gauss's theorem. Round an axis it is that of the plane section. */
Vector mean_of_fluxes(const HostMesh *host, size_t cell, const double *fluxes)
{
    Vector sum = {0}, centre = host_position(host, FRPCPF_CELLS, cell);
    for (size_t face = host->face_starts[cell]; face < host->face_starts[cell + 1]; face++) {
        Vector x = host->face_centres[face];
        if (!host->mesh.axisymmetric || x.y > 1e-9 * centre.y)
            sum = along(sum, fluxes[face] / mesh_weight(&host->mesh, x), minus(x, centre));
    }
    return scaled(mesh_weight(&host->mesh, centre) / host->volumes[cell], sum);
}

int compare_sides(const HostMesh *host, size_t index)
{
    double own = norm(host->face_areas[host->faces[index]]);
    double other = norm(host->face_areas[host->faces[other_side(&host->mesh, index)]]);
    return fabs(own - other) <= SAME_AREA * own ? 0 : own < other ? -1 : 1;
}

void host_check_fluxes(const HostMesh *host, const double *fluxes)
{
    const Mesh *mesh = &host->mesh;
    double largest = 0, worst = host->opposites ? 0 : INFINITY;
    for (size_t face = 0; face < host->partitions[FRPCPF_FACES].total; face++) {
        largest = larger(largest, fabs(fluxes[face]));
        if (host->opposites && host->opposites[face] >= 0)
            worst = larger(worst, fabs(fluxes[face] + fluxes[host->opposites[face]]));
    }
    for (size_t index = 0; index < face_index_count(mesh) && worst > MOST_DISAGREEMENT * largest; index++) {
        if (host->faces[index] == WITHIN_CELL || mesh->neighbours[index] < 0)
            continue;
        double own = fluxes[host->faces[index]], other = fluxes[host->faces[other_side(mesh, index)]];
        if (fabs(own + other) > MOST_DISAGREEMENT * largest && !compare_sides(host, index))
            refuse("cells %zu and %zu give %g and %g for the face between them; each must give its own outward flux",
                   host_cell_of(host, (int)(index / (size_t)mesh->faces_per_cell)),
                   host_cell_of(host, mesh->neighbours[index]), own, other);
    }
}

TakenFluxes take_fluxes(const HostMesh *host, const double *given, double *fluxes)
{
    TakenFluxes taken = {0};
    double largest = 0, worst = 0;
    for (size_t cell = 0; cell < host->partitions[FRPCPF_CELLS].total; cell++) {
        double net = 0, squares = 0;
        for (size_t face = host->face_starts[cell]; face < host->face_starts[cell + 1]; face++) {
            int64_t opposite = host->opposites[face];
            double own = given[face], flux = opposite >= 0           ? (own - given[opposite]) / 2
                                             : opposite == OPEN_FACE ? own
                                                                     : 0;
            net += fluxes[face] = flux;
            squares += own * own;
            if (opposite == WALL_FACE)
                taken.at_walls += own * own;
            if (fabs(flux) > largest)
                largest = fabs(flux);
            if (fabs(flux) > taken.speed * host->face_sizes[face])
                taken.speed = fabs(flux) / host->face_sizes[face];
        }
        taken.squares += squares;
        worst = larger(worst, fabs(net));
    }
    taken.balance = worst <= ROUND_OFF * largest;
    return taken;
}
