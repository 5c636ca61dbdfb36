/* The calls by which a host learns of its mesh and of the phase. Whether a step is taken never depends on one rank's
 * arguments alone, since a rank without cells may pass null for everything. */
#include <string.h>

#include "api/handle.h"
#include "api/host_fraction.h"

static void put_vector(double *to, size_t item, int dimension, Vector value)
{
    for (int axis = 0; to && axis < dimension; axis++)
        to[item * (size_t)dimension + (size_t)axis] = value.at[axis];
}

static void put_number(double *to, size_t item, double value)
{
    if (to)
        to[item] = value;
}

/* The place of one of our cells among this rank's, or one beyond them. */
static size_t own_cell(const HostMesh *host, int cell)
{
    return host_cell_of(host, cell) - host->partitions[FRPCPF_CELLS].first;
}

int frpcpf_get_dimension(frpcpf *handle, int *dimension)
{
    BEGIN_CALL(handle);
    need_mesh(handle);
    if (dimension)
        *dimension = handle->host->mesh.dimension;
    return call_end(&handle->call);
}

int frpcpf_get_count(frpcpf *handle, int place, int64_t *count)
{
    BEGIN_CALL(handle);
    HostPartition partition = need_place(handle, place);
    if (count)
        *count = (int64_t)partition.count;
    return call_end(&handle->call);
}

int frpcpf_get_positions(frpcpf *handle, int place, double *positions)
{
    BEGIN_CALL(handle);
    HostPartition partition = need_place(handle, place);
    for (size_t k = 0; k < partition.count; k++)
        put_vector(positions, k, handle->host->mesh.dimension, host_position(handle->host, place, partition.first + k));
    return call_end(&handle->call);
}

int frpcpf_get_measures(frpcpf *handle, double *volumes, int *face_counts, double *face_areas)
{
    BEGIN_CALL(handle);
    HostPartition cells = need_place(handle, FRPCPF_CELLS), faces = need_place(handle, FRPCPF_FACES);
    const HostMesh *host = handle->host;
    for (size_t k = 0; k < cells.count; k++) {
        put_number(volumes, k, host->volumes[cells.first + k]);
        if (face_counts)
            face_counts[k] = (int)(host->face_starts[cells.first + k + 1] - host->face_starts[cells.first + k]);
    }
    for (size_t k = 0; k < faces.count; k++)
        put_vector(face_areas, k, host->mesh.dimension, host->face_areas[faces.first + k]);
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
    HostPartition cells = host->partitions[FRPCPF_CELLS];
    for (size_t k = 0; k < cells.count; k++)
        to[k] = host_fraction(host, cells.first + k, means, lattices);
}

int frpcpf_get_fractions(frpcpf *handle, double *means, double *sharp)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    const double *own = coupling_means(handle->coupling);
    const State *state = team_any(handle->call.team, sharp) ? coupling_whole_state(handle->coupling) : NULL;
    call_keep(&handle->call);
    if (means)
        average_on_cells(handle->host, own, NULL, means);
    if (sharp) {
        Lattices lattices = lattices_create(state, 0);
        average_on_cells(handle->host, own, &lattices, sharp);
        lattices_free(&lattices);
    }
    return call_end(&handle->call);
}

int frpcpf_get_interface(frpcpf *handle, double *areas, double *centroids, double *normals, double *curvatures)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    const Interface *interface = coupling_interface(handle->coupling);
    call_keep(&handle->call);
    const HostMesh *host = handle->host;
    size_t count = host->partitions[FRPCPF_CELLS].count;
    InterfacePart *ours = interface_parts(interface, &host->mesh), *parts = NEW(InterfacePart, count);
    for (int cell = 0; cell < host->mesh.cell_count; cell++)
        if (own_cell(host, cell) < count)
            part_add(&parts[own_cell(host, cell)], ours[cell]);
    for (size_t k = 0; k < count; k++) {
        SurfacePoint mean = part_mean(parts[k]);
        put_number(areas, k, parts[k].area);
        put_vector(centroids, k, host->mesh.dimension, mean.x);
        put_vector(normals, k, host->mesh.dimension, mean.normal);
        put_number(curvatures, k, mean.curvature);
    }
    release(ours);
    release(parts);
    return call_end(&handle->call);
}

int frpcpf_get_tension(frpcpf *handle, double *jumps)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    call_commit(&handle->call);
    const State *state = coupling_whole_state(handle->coupling);
    const HostTension *tension = coupling_tension(handle->coupling);
    call_keep(&handle->call);
    if (jumps)
        host_tension_find(tension, state, jumps);
    return call_end(&handle->call);
}

int frpcpf_get_fluxes(frpcpf *handle, double *phase, double *volume)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    if (!coupling_has_fluxes(handle->coupling))
        refuse("there are no fluxes; ask after frpcpf_advance, and before the next velocity");
    HostPartition faces = handle->host->partitions[FRPCPF_FACES];
    double *whole = phase && faces.count == faces.total ? phase : NEW(double, faces.total);
    call_agree(&handle->call);
    coupling_phase_fluxes(handle->coupling, whole);
    if (phase && whole != phase)
        memcpy(phase, whole + faces.first, faces.count * sizeof *phase);
    if (whole != phase)
        release(whole);
    if (volume)
        memcpy(volume, coupling_volume_fluxes(handle->coupling) + faces.first, faces.count * sizeof *volume);
    return call_end(&handle->call);
}

/* Sets where each point lies, as itself or as a periodic image. */
static void locate_points(const Locator *locator, size_t count, const double *points, Vector *images, Place *places)
{
    int dimension = locator->mesh->dimension;
    Periods periods = mesh_periods(locator->mesh);
    for (size_t k = 0; k < count; k++, points += dimension) {
        Vector x = vector(points[0], points[1], dimension == 3 ? points[2] : 0);
        images[k] = periods_wrap(&periods, x);
        places[k] = locate(locator, images[k], k ? places[k - 1].cell : -1);
        if (places[k].cell < 0)
            refuse("point %zu, (%g, %g, %g), is outside the mesh", k, x.x, x.y, x.z);
    }
}

int frpcpf_probe(frpcpf *handle, int64_t length, const double *points, double *phi, double *normals, double *curvatures)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    int dimension = handle->host->mesh.dimension;
    size_t count = length > 0 ? (size_t)length / (size_t)dimension : 0;
    need_length(points, length, count, dimension);
    need_finite(points, length);
    call_commit(&handle->call);
    if (!handle->locator) {
        handle->locator = NEW(Locator, 1);
        *handle->locator = locator_create(&handle->host->mesh);
    }
    const State *state = coupling_whole_state(handle->coupling);
    const Interface *interface = normals || curvatures ? coupling_interface(handle->coupling) : NULL;
    call_keep(&handle->call);

    Vector *images = NEW(Vector, count);
    Place *places = NEW(Place, count);
    locate_points(handle->locator, count, points, images, places);
    call_agree(&handle->call);
    for (size_t k = 0; k < count; k++) {
        if (phi)
            field_at(state, places[k].cell, places[k].xi, &phi[k], NULL);
        SurfacePoint nearest = interface ? interface_nearest(interface, images[k]) : (SurfacePoint){0};
        put_vector(normals, k, dimension, nearest.normal);
        put_number(curvatures, k, nearest.curvature);
    }
    release(images);
    release(places);
    return call_end(&handle->call);
}

int frpcpf_write(frpcpf *handle, const char *path)
{
    BEGIN_CALL(handle);
    need_phase(handle);
    need_argument(path, "path");
    call_commit(&handle->call);
    coupling_complete_flow(handle->coupling);
    const State *state = coupling_whole_state(handle->coupling);
    call_keep(&handle->call);
    if (!handle->call.team->rank)
        state_write(state, path, NULL);
    return call_end(&handle->call);
}
