#include "api/host_mesh.h"

#include <stdlib.h>
#include <string.h>

#include "api/host_cells.h"
#include "base/nearest.h"
#include "mesh/finish.h"

/* The host's faces as loops of nodes, each after its count. */
typedef struct {
    Indices nodes;
    size_t *starts, count;
} Loops;

static HostPartition partition_of(const Team *team, size_t count)
{
    HostPartition partition = {.count = count};
    size_t ranks, *counts = team_concatenate(team, &count, 1, sizeof count, true, &ranks);
    for (int rank = 0; rank < team->size; rank++) {
        partition.first += rank < team->rank ? counts[rank] : 0;
        partition.total += counts[rank];
    }
    release(counts);
    return partition;
}

static Loops list_faces(HostMesh *host, const Soup *soup)
{
    Loops loops = {.nodes.items = NEW(int32_t, 0)};
    host->face_starts = NEW(size_t, soup->cells.count + 1);
    for (size_t cell = 0; cell < soup->cells.count; cell++)
        host->face_starts[cell + 1] =
            host->face_starts[cell] + (size_t)append_host_faces(&loops.nodes, soup, &soup->cells.items[cell]);
    loops.starts = NEW(size_t, host->face_starts[soup->cells.count]);
    for (size_t at = 0; at < loops.nodes.count; at += 1 + (size_t)loops.nodes.items[at])
        loops.starts[loops.count++] = at;
    return loops;
}

static Vector loop_centre(const Mesh *mesh, const int32_t *loop)
{
    Vector centre = {0};
    for (int i = 1; i <= loop[0]; i++)
        centre = along(centre, 1.0 / loop[0], mesh->nodes[loop[i]]);
    return centre;
}

static double squared_distance_to_loop(const Mesh *mesh, const int32_t *loop, Vector x)
{
    if (loop[0] == 2)
        return squared_distance_to_segment(mesh->nodes[loop[1]], mesh->nodes[loop[2]], x);
    Vector centre = loop_centre(mesh, loop), weights;
    double least = INFINITY;
    for (int i = 0; i < loop[0]; i++) {
        const Vector fan[3] = {centre, mesh->nodes[loop[1 + i]], mesh->nodes[loop[1 + (i + 1) % loop[0]]]};
        least = fmin(least, nearest_on_triangle(fan, x, &weights));
    }
    return least;
}

/* Most of our faces are the host's own; the others are parts of one. */
static size_t find_host_face(const HostMesh *host, const Loops *loops, int cell, int face)
{
    const Mesh *mesh = &host->mesh;
    size_t first = host->face_starts[host_cell_of(host, cell)], end = host->face_starts[host_cell_of(host, cell) + 1];
    Vector x = face_centre(mesh, cell, face);
    double same = 1e-9 * distance(x, cell_centre(mesh, cell)), least = INFINITY;
    for (size_t k = first; k < end; k++)
        if (distance(x, loop_centre(mesh, loops->nodes.items + loops->starts[k])) < same)
            return k;
    size_t nearest = first;
    for (size_t k = first; k < end; k++) {
        double squared = squared_distance_to_loop(mesh, loops->nodes.items + loops->starts[k], x);
        nearest = squared < least ? k : nearest;
        least = smaller(squared, least);
    }
    return nearest;
}

static void match_faces(HostMesh *host, const Loops *loops)
{
    const Mesh *mesh = &host->mesh;
    size_t count = loops->count;
    double *sizes = host->face_sizes = NEW(double, count);
    host->faces = NEW(int64_t, face_index_count(mesh));
    host->face_centres = NEW(Vector, count);
    host->face_areas = NEW(Vector, count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < mesh->faces_per_cell; face++) {
            size_t index = face_index(mesh, cell, face);
            int other = mesh->neighbours[index];
            host->faces[index] = WITHIN_CELL;
            if (face >= cell_info(mesh, cell)->faces || (other >= 0 && !(mesh->links[index] & LINK_PERIODIC) &&
                                                         host_cell_of(host, other) == host_cell_of(host, cell)))
                continue;
            size_t k = find_host_face(host, loops, cell, face);
            Vector area = face_flux_area(mesh, cell, face);
            host->faces[index] = (int64_t)k;
            host->face_areas[k] = plus(host->face_areas[k], area);
            host->face_centres[k] = along(host->face_centres[k], norm(area), face_centre(mesh, cell, face));
            sizes[k] += norm(area);
        }
    for (size_t k = 0; k < count; k++)
        host->face_centres[k] = sizes[k] > 0 ? scaled(1 / sizes[k], host->face_centres[k])
                                             : loop_centre(mesh, loops->nodes.items + loops->starts[k]);
}

static void measure_cells(HostMesh *host)
{
    size_t count = host->partitions[FRPCPF_CELLS].total;
    host->volumes = NEW(double, count);
    for (int cell = 0; cell < host->mesh.cell_count; cell++)
        host->volumes[host_cell_of(host, cell)] += cell_volume(&host->mesh, cell);
    for (size_t cell = 0; cell < count; cell++)
        if (host->volumes[cell] == 0)
            refuse("the mesh: cell %zu repeats another; give each cell once, and no ghost cells", cell);
}

static void list_pieces(HostMesh *host)
{
    size_t count = host->partitions[FRPCPF_CELLS].total;
    host->pieces = cells_by_number(&host->numbered);
    host->piece_starts = NEW(int32_t, count + 1);
    for (int k = 0; k < host->mesh.cell_count; k++)
        host->piece_starts[host_cell_of(host, host->pieces[k]) + 1] = k + 1;
}

static void find_opposites(HostMesh *host)
{
    const Mesh *mesh = &host->mesh;
    size_t count = host->partitions[FRPCPF_FACES].total, ours = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        ours += (size_t)cell_info(mesh, cell)->faces;
    if ((size_t)mesh->cell_count != host->partitions[FRPCPF_CELLS].total || ours != count)
        return;
    host->opposites = NEW(int64_t, count);
    for (size_t index = 0; index < face_index_count(mesh); index++)
        if (host->faces[index] != WITHIN_CELL)
            host->opposites[host->faces[index]] = host->faces[other_side(mesh, index)];
}

static void list_points(HostMesh *host)
{
    const SharedLattice *lattice = reconstruction_lattice(host->reconstruction);
    HostPartition cells = host->partitions[FRPCPF_CELLS];
    bool *used = NEW(bool, lattice->node_count);
    for (int cell = 0; cell < host->mesh.cell_count; cell++)
        if (host_cell_of(host, cell) - cells.first < cells.count)
            for (int i = 0; i < lattice_size((Kind)host->mesh.kinds[cell], lattice->order); i++)
                used[lattice_nodes_of(lattice, cell)[i]] = true;
    Indices own = {0};
    for (int node = 0; node < lattice->node_count; node++)
        if (used[node])
            APPEND(own, node);
    host->partitions[FRPCPF_POINTS] = partition_of(host->team, own.count);
    host->points = host_gather(host, FRPCPF_POINTS, own.items, sizeof *own.items);
    release(own.items);
    release(used);
}

/* Takes over the loops and the numbers. */
static void complete(HostMesh *host, Loops *loops, int64_t *numbers)
{
    HostPartition cells = host->partitions[FRPCPF_CELLS];
    const size_t *starts = host->face_starts + cells.first;
    host->partitions[FRPCPF_FACES] =
        (HostPartition){.first = starts[0], .count = starts[cells.count] - starts[0], .total = loops->count};
    host->numbered = host->mesh;
    host->numbered.cell_numbers = numbers;
    measure_cells(host);
    list_pieces(host);
    match_faces(host, loops);
    find_opposites(host);
    release(loops->nodes.items);
    release(loops->starts);
    host->reconstruction = reconstruction_create(&host->numbered, 0, cells.total);
    list_points(host);
    host->closed = NEW(int32_t, host->mesh.cell_count);
    host_open_faces(host, NULL);
}

HostMesh *host_mesh_of_soup(Soup *soup, size_t nodes, size_t cells, const ImportOptions *options, const Team *team)
{
    HostMesh *host = NEW(HostMesh, 1);
    host->team = team;
    host->partitions[FRPCPF_NODES] = partition_of(team, nodes);
    host->partitions[FRPCPF_CELLS] = partition_of(team, cells);
    Loops loops = list_faces(host, soup);
    Draft draft = draft_of_soup(soup);
    host->mesh = draft_finish(&draft, options, &host->blends);
    size_t bytes = (size_t)host->mesh.cell_count * sizeof(int64_t);
    complete(host, &loops, memcpy(allocate(bytes, 1), host->mesh.cell_numbers, bytes));
    return host;
}

HostMesh *host_mesh_of_mesh(Mesh mesh, const Team *team)
{
    HostMesh *host = NEW(HostMesh, 1);
    *host = (HostMesh){.team = team, .mesh = mesh};
    int first = partition_first(mesh.cell_count, team->rank, team->size);
    host->partitions[FRPCPF_CELLS] =
        partition_of(team, (size_t)(partition_first(mesh.cell_count, team->rank + 1, team->size) - first));
    host->partitions[FRPCPF_NODES] =
        (HostPartition){.count = (size_t)mesh.node_count, .total = (size_t)mesh.node_count, .is_repeated = team->rank};
    int32_t *order = cells_by_number(&mesh);
    int64_t *numbers = NEW(int64_t, mesh.cell_count);
    Soup soup = {0};
    for (int k = 0; k < mesh.cell_count; k++) {
        Kind kind = (Kind)mesh.kinds[order[k]];
        numbers[order[k]] = k;
        soup_add_cell(&soup, k, (int)kind, mesh.order, cell_node_list(&mesh, order[k]),
                      (size_t)lattice_size(kind, mesh.order));
    }
    Loops loops = list_faces(host, &soup);
    soup_free(&soup);
    release(order);
    complete(host, &loops, numbers);
    return host;
}

void host_mesh_free(HostMesh *host)
{
    if (!host)
        return;
    reconstruction_free(host->reconstruction);
    mesh_free(&host->mesh);
    void *owned[] = {host->numbered.cell_numbers, host->blends.items, host->points, host->volumes,   host->face_starts,
                     host->face_centres,          host->face_areas,   host->faces,  host->closed,    host->pieces,
                     host->piece_starts,          host->face_sizes,   host->angles, host->opposites, host};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

Vector host_position(const HostMesh *host, int place, size_t item)
{
    switch (place) {
    case FRPCPF_NODES:
        return host->mesh.nodes[item];
    case FRPCPF_CELLS:
        return reconstruction_centres(host->reconstruction)[item];
    case FRPCPF_FACES:
        return host->face_centres[item];
    default:
        return reconstruction_positions(host->reconstruction)[host->points[item]];
    }
}

void *host_gather(const HostMesh *host, int place, const void *own, size_t item_size)
{
    HostPartition partition = host->partitions[place];
    size_t total;
    return team_concatenate(host->team, own, partition.is_repeated ? 0 : partition.count, item_size, true, &total);
}

void host_open_faces(HostMesh *host, const int *flags)
{
    const Mesh *mesh = &host->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        host->closed[cell] = 0;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            host->closed[cell] |= (mesh->neighbours[index] < 0 && !(flags && flags[host->faces[index]])) << face;
            if (host->opposites && mesh->neighbours[index] < 0)
                host->opposites[host->faces[index]] = host->closed[cell] >> face & 1 ? WALL_FACE : OPEN_FACE;
        }
    }
}

void host_set_contact_angles(HostMesh *host, const double *degrees)
{
    const Mesh *mesh = &host->mesh;
    bool any_slants = false;
    RESIZE(host->angles, face_index_count(mesh));
    for (size_t index = 0; index < face_index_count(mesh); index++) {
        double angle = mesh->neighbours[index] < 0 ? degrees[host->faces[index]] : 90;
        host->angles[index] = angle * (M_PI / 180);
        any_slants |= angle != 90;
    }
    if (!any_slants) {
        release(host->angles);
        host->angles = NULL;
        return;
    }
    for (int cell = 0; cell < mesh->cell_count && mesh->axisymmetric; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++)
            if (face_is_on_axis(mesh, cell, face))
                host->angles[face_index(mesh, cell, face)] = M_PI / 2;
}
