/* The calls by which a host learns of its mesh and of the phase. Whether a step is taken never depends on one rank's
 * arguments alone, since a rank without cells may pass null for everything. */
#include <string.h>

#include "api/handle.h"
#include "api/host_faces.h"
#include "api/host_fraction.h"
#include "api/numbers.h"
#include "mesh/centroids.h"

static void put_number(double *to, size_t item, double value)
{
    if (to)
        to[item] = value;
}

int frpcpf_get_dimension(frpcpf *handle, int *dimension)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    if (dimension)
        *dimension = handle->host->mesh->dimension;
    return call_end(&handle->call);
}

int frpcpf_get_count(frpcpf *handle, int place, int64_t *count)
{
    BEGIN_CALL(handle);
    size_t own = need_place(handle, place);
    if (count)
        *count = (int64_t)own;
    return call_end(&handle->call);
}

/* Either may be null. */
static void put_faces(const HostMesh *host, double *centres, double *areas)
{
    FaceMeasure *faces = NEW(FaceMeasure, host->most_faces);
    for (size_t cell = 0; cell < host->cell_count && (centres || areas); cell++)
        for (int face = measure_host_faces(host, cell, faces); face-- > 0;) {
            size_t item = (size_t)host->face_starts[cell] + (size_t)face;
            put_vector(centres, item, host->mesh->dimension, faces[face].centre);
            put_vector(areas, item, host->mesh->dimension, faces[face].area);
        }
    release(faces);
}

static void put_centroids(const HostMesh *host, double *positions)
{
    Centroids centroids = centroids_create(host->mesh);
    const int32_t *starts = host->piece_starts;
    for (size_t cell = 0; cell < host->cell_count && positions; cell++)
        put_vector(positions, cell, host->mesh->dimension,
                   centroid_of(&centroids, host->pieces + starts[cell], (size_t)(starts[cell + 1] - starts[cell])));
    centroids_free(&centroids);
}

int frpcpf_get_positions(frpcpf *handle, int place, double *positions)
{
    BEGIN_CALL(handle);
    size_t count = need_place(handle, place);
    const HostMesh *host = handle->host;
    const HostLattice *lattice = handle->lattice;
    Vector *nodes = host_node_positions(host, place == FRPCPF_NODES ? count : 0);
    if (place == FRPCPF_CELLS)
        put_centroids(host, positions);
    else if (place == FRPCPF_FACES)
        put_faces(host, positions, NULL);
    else
        for (size_t k = 0; k < count; k++)
            put_vector(positions, k, host->mesh->dimension,
                       place == FRPCPF_NODES
                           ? nodes[k]
                           : reconstruction_positions(lattice->reconstruction)[lattice->points.items[k]]);
    release(nodes);
    return call_end(&handle->call);
}

int frpcpf_get_measures(frpcpf *handle, double *volumes, int *face_counts, double *face_areas)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    const HostMesh *host = handle->host;
    for (size_t k = 0; k < host->cell_count; k++) {
        put_number(volumes, k, host->volumes[k]);
        if (face_counts)
            face_counts[k] = host->face_starts[k + 1] - host->face_starts[k];
    }
    put_faces(host, NULL, face_areas);
    return call_end(&handle->call);
}

int frpcpf_get_time(frpcpf *handle, double *time)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    put_number(time, 0, coupling_time(handle->coupling));
    return call_end(&handle->call);
}

/* `lattices` are null for the means. */
static void average_on_cells(const HostMesh *host, const double *means, const Lattices *lattices, double *to)
{
    bool is_plain = host->opposites && !lattices;
    for (size_t k = 0; k < host->cell_count; k++)
        to[k] = is_plain ? means[host->pieces[k]] : host_fraction(host, k, means, lattices);
}

int frpcpf_get_fractions(frpcpf *handle, double *means, double *sharp)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    const State *state = coupling_means(handle->coupling);
    if (team_any(handle->call.team, sharp))
        coupling_view(handle->coupling);
    call_keep(&handle->call);
    if (means)
        average_on_cells(handle->host, state->means, NULL, means);
    if (sharp) {
        Lattices lattices = lattices_create(state, 0);
        average_on_cells(handle->host, state->means, &lattices, sharp);
        lattices_free(&lattices);
    }
    return call_end(&handle->call);
}

int frpcpf_get_interface(frpcpf *handle, double *areas, double *centroids, double *normals, double *curvatures)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    HostView *view = coupling_view(handle->coupling);
    host_view_interface(view);
    call_keep(&handle->call);
    const HostMesh *host = handle->host;
    InterfacePart *parts = host_view_interface_parts(view);
    for (size_t k = 0; k < host->cell_count; k++) {
        SurfacePoint mean = part_mean(parts[k]);
        put_number(areas, k, parts[k].area);
        put_vector(centroids, k, host->mesh->dimension, mean.x);
        put_vector(normals, k, host->mesh->dimension, mean.normal);
        put_number(curvatures, k, mean.curvature);
    }
    release(parts);
    return call_end(&handle->call);
}

int frpcpf_get_tension(frpcpf *handle, double *jumps)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    HostView *view = coupling_view(handle->coupling);
    host_tension_find(host_view_tension(view), &view->cells.state, jumps);
    return call_end(&handle->call);
}

int frpcpf_get_fluxes(frpcpf *handle, double *phase, double *volume)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    if (!coupling_has_fluxes(handle->coupling))
        refuse("there are no fluxes; ask after frpcpf_advance, and before the next velocity");
    call_commit(&handle->call);
    coupling_means(handle->coupling);
    if (phase)
        coupling_phase_fluxes(handle->coupling, phase);
    if (volume)
        memcpy(volume, coupling_volume_fluxes(handle->coupling), handle->host->face_count * sizeof *volume);
    return call_end(&handle->call);
}

int frpcpf_probe(frpcpf *handle, int64_t length, const double *points, double *phi, double *normals, double *curvatures)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    int dimension = handle->host->mesh->dimension;
    size_t count = length > 0 ? (size_t)length / (size_t)dimension : 0;
    need_length(points, length, count, dimension);
    need_finite(points, length);
    call_commit(&handle->call);
    handle->finder = handle->finder ? handle->finder : point_finder_create(&handle->host->share);
    HostView *view = coupling_view(handle->coupling);
    const Interface *interface = team_any(handle->call.team, normals || curvatures) ? host_view_interface(view) : NULL;
    call_keep(&handle->call);

    Periods periods = mesh_periods(handle->host->mesh);
    Vector *images = NEW(Vector, count);
    double *values = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        images[k] = periods_wrap(&periods, vector_at(points, k, dimension));
    point_finder_read(handle->finder, &view->cells.state, images, count, values);
    for (size_t k = 0; k < count; k++) {
        Vector x = vector_at(points, k, dimension);
        if (isnan(values[k]))
            refuse("point %zu, (%g, %g, %g), is outside the mesh", k, x.x, x.y, x.z);
    }
    call_agree(&handle->call);
    for (size_t k = 0; k < count; k++) {
        put_number(phi, k, values[k]);
        SurfacePoint nearest = normals || curvatures ? interface_nearest(interface, images[k]) : (SurfacePoint){0};
        put_vector(normals, k, dimension, nearest.normal);
        put_number(curvatures, k, nearest.curvature);
    }
    RELEASE(images, values);
    return call_end(&handle->call);
}

int frpcpf_write(frpcpf *handle, const char *path)
{
    BEGIN_CALL(handle);
    const Team *team = handle->call.team;
    need_phase(handle);
    need_argument(path, "path");
    call_commit(&handle->call);
    coupling_prepare_to_write(handle->coupling);
    call_keep(&handle->call);
    size_t length;
    char *firsts_path = team_concatenate(team, path, team->rank ? 0 : strlen(path) + 1, 1, true, &length);
    coupling_write(handle->coupling, firsts_path);
    release(firsts_path);
    return call_end(&handle->call);
}
