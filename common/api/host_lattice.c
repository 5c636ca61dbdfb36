#include "api/host_lattice.h"

#include "api/host_faces.h"
#include "api/numbers.h"
#include "flow/flux_fits.h"

static void list_points(HostLattice *l)
{
    bool *used = NEW(bool, l->nodes->node_count);
    FOR_OWN_CELLS (cell, &l->host->share)
        for (int i = 0; i < lattice_size((Kind)l->numbered.kinds[cell], l->nodes->order); i++)
            used[lattice_nodes_of(l->nodes, cell)[i]] = true;
    for (int node = 0; node < l->nodes->node_count; node++)
        if (used[node])
            APPEND(l->points, node);
    release(used);
}

static Route route_from_nodes(const HostMesh *host)
{
    const Team *team = host->team;
    size_t *offsets = team_offsets(team, host->repeats_nodes && team->rank ? 0 : host->node_count);
    Address *addresses = NEW(Address, host->mesh->node_count);
    for (int node = 0; node < host->mesh->node_count; node++) {
        size_t number = (size_t)share_node_number(&host->share, node);
        int rank = number < offsets[team->size] ? team_rank_of(team, offsets, number) : -1;
        addresses[node] = rank < 0 ? (Address){0, -1} : (Address){rank, (int32_t)(number - offsets[rank])};
    }
    Route route = route_create(team, addresses, (size_t)host->mesh->node_count);
    RELEASE(offsets, addresses);
    return route;
}

static void measure_faces(HostLattice *l)
{
    const HostMesh *host = l->host;
    const Mesh *mesh = host->mesh;
    FaceMeasure *faces = NEW(FaceMeasure, host->most_faces);
    l->arms = NEW(Vector, host->face_count);
    l->sizes = NEW(double, face_index_count(mesh));
    for (size_t cell = 0; cell < host->cell_count; cell++) {
        int32_t first = host->face_starts[cell];
        for (int face = measure_host_faces(host, cell, faces); face-- > 0;)
            l->arms[first + face] = flux_arm(mesh, reconstruction_centres(l->reconstruction)[cell], host->volumes[cell],
                                             faces[face].centre);
        FOR_PIECES (piece, host, cell)
            for (size_t index = face_index(mesh, *piece, 0); index < face_index(mesh, *piece + 1, 0); index++)
                if (host->faces[index] != WITHIN_CELL)
                    l->sizes[index] = norm(faces[host->faces[index] - first].area);
    }
    release(faces);
    share_refresh(&host->share, l->sizes, (size_t)mesh->faces_per_cell * sizeof *l->sizes);
}

HostLattice *host_lattice_create(const HostMesh *host)
{
    HostLattice *l = NEW(HostLattice, 1);
    *l = (HostLattice){.host = host, .numbered = *host->mesh};
    l->numbered.cell_numbers = NEW(int64_t, host->mesh->cell_count);
    for (int cell = 0; cell < host->mesh->cell_count; cell++)
        l->numbered.cell_numbers[cell] = host->cell_of[cell];
    l->reconstruction = reconstruction_create(&l->numbered, 0, host->cell_slots);
    l->nodes = reconstruction_lattice(l->reconstruction);
    list_points(l);
    l->node_route = share_node_route(&host->share, l->nodes);
    l->from_nodes = route_from_nodes(host);
    measure_faces(l);
    return l;
}

void host_lattice_free(HostLattice *l)
{
    if (!l)
        return;
    reconstruction_free(l->reconstruction);
    route_free(&l->node_route);
    route_free(&l->from_nodes);
    RELEASE(l->numbered.cell_numbers, l->points.items, l->arms, l->sizes, l);
}

void host_lattice_reconstruct(const HostLattice *l, Reconstructing *way, Vector *by_slot, Vector *nodal)
{
    route_fetch(&l->host->cell_copies, by_slot, sizeof *by_slot, by_slot + l->host->cell_count);
    way(l->reconstruction, &(Level){.values = by_slot}, nodal);
    route_fetch(&l->node_route, nodal, sizeof *nodal, nodal);
}

/* For the caller to release. */
static double *values_at_our_nodes(const HostLattice *l, const double *given)
{
    int dimension = l->numbered.dimension;
    double *nodal = NEW(double, (size_t)l->numbered.node_count *(size_t)dimension);
    route_fetch(&l->from_nodes, given, (size_t)dimension * sizeof *given, nodal);
    FOR_EACH (blend, l->host->blends)
        if (blend->parent != NO_NODE)
            put_vector(nodal, (size_t)blend->node, dimension,
                       along(vector_at(nodal, (size_t)blend->node, dimension), blend->weight,
                             vector_at(nodal, (size_t)blend->parent, dimension)));
    return nodal;
}

static void sample_nodes(const HostLattice *l, const double *given, double *values)
{
    const Mesh *mesh = l->host->mesh;
    SharedLattice nodes = lattice_of_mesh(mesh);
    double *nodal = values_at_our_nodes(l, given);
    Matrix weights[KIND_COUNT] = {0};
    bool *done = NEW(bool, l->nodes->node_count);
    FOR_OWN_CELLS (cell, &l->host->share) {
        Kind kind = (Kind)mesh->kinds[cell];
        if (!weights[kind].values) {
            Vector xi[MOST_CELL_NODES];
            lattice_points(kind, l->nodes->order, xi);
            weights[kind] = basis_at(lattice_basis(kind, mesh->order), xi, lattice_size(kind, l->nodes->order), -1);
        }
        const int32_t *samples = lattice_nodes_of(l->nodes, cell);
        for (int i = 0; i < weights[kind].rows; done[samples[i++]] = true)
            if (!done[samples[i]])
                put_vector(values, (size_t)samples[i], mesh->dimension,
                           lattice_combine(&nodes, cell, matrix_row(weights[kind], i), weights[kind].columns, nodal,
                                           mesh->dimension));
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        matrix_free(weights[kind]);
    RELEASE(done, nodal);
}

static void sample_cells(const HostLattice *l, int place, const double *given, double *values)
{
    const HostMesh *host = l->host;
    int dimension = host->mesh->dimension;
    Vector *by_slot = NEW(Vector, host->cell_slots), *nodal = NEW(Vector, l->nodes->node_count);
    for (size_t cell = 0; cell < host->cell_count; cell++) {
        int32_t first = host->face_starts[cell];
        by_slot[cell] = place == FRPCPF_FACES
                            ? combine(given + first, l->arms + first, host->face_starts[cell + 1] - first)
                            : vector_at(given, cell, dimension);
    }
    host_lattice_reconstruct(l, reconstruct, by_slot, nodal);
    for (size_t node = 0; node < (size_t)l->nodes->node_count; node++)
        put_vector(values, node, dimension, nodal[node]);
    RELEASE(by_slot, nodal);
}

void host_lattice_sample(const HostLattice *l, int place, const double *velocity, double *values)
{
    int dimension = l->numbered.dimension;
    if (place == FRPCPF_CELLS || place == FRPCPF_FACES) {
        sample_cells(l, place, velocity, values);
        return;
    }
    if (place == FRPCPF_NODES)
        sample_nodes(l, velocity, values);
    else
        for (size_t point = 0; point < l->points.count; point++)
            put_vector(values, (size_t)l->points.items[point], dimension, vector_at(velocity, point, dimension));
    route_fetch(&l->node_route, values, (size_t)dimension * sizeof *values, values);
}
