#include "api/host_import.h"

#include <string.h>

#include "api/host_faces.h"
#include "mesh/joint_import.h"
#include "mesh/neighbourhood.h"

static size_t first_of_rank(const Team *team, size_t count)
{
    size_t *offsets = team_offsets(team, count), first = offsets[team->rank];
    release(offsets);
    return first;
}

/* `numbers` are the host's for each of our cells, and this rank's start at `first`. */
static void assign_slots(HostMesh *host, const int64_t *numbers, size_t first)
{
    const Mesh *mesh = host->mesh;
    KeyTable copies = {.key_words = 1};
    host->cell_of = NEW(int32_t, mesh->cell_count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        size_t own = (size_t)numbers[cell] - first;
        host->cell_of[cell] = own < host->cell_count ? (int32_t)own
                                                     : (int32_t)host->cell_count +
                                                           key_table_add(&copies, &(int32_t){(int32_t)numbers[cell]});
    }
    host->cell_slots = host->cell_count + (size_t)copies.count;
    key_table_free(&copies);
}

static void list_pieces(HostMesh *host)
{
    const Mesh *mesh = host->mesh;
    int32_t *starts = host->piece_starts = NEW(int32_t, host->cell_slots + 2);
    host->pieces = NEW(int32_t, mesh->cell_count);
    host->volumes = NEW(double, host->cell_slots);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        starts[host->cell_of[cell] + 2]++;
    for (size_t slot = 0; slot < host->cell_slots; slot++)
        starts[slot + 2] += starts[slot + 1];
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        host->pieces[starts[host->cell_of[cell] + 1]++] = cell;
        host->volumes[host->cell_of[cell]] += cell_volume(mesh, cell);
    }
    for (size_t cell = 0; cell < host->cell_count; cell++)
        if (host->volumes[cell] == 0)
            refuse("the mesh: cell %zu repeats another; give each cell once, and no ghost cells", cell);
}

static void share_mesh(HostMesh *host)
{
    if (host->team->size == 1) {
        host->share = mesh_share_whole(host->mesh);
        return;
    }
    bool *is_own = NEW(bool, host->mesh->cell_count);
    for (int cell = 0; cell < host->mesh->cell_count; cell++)
        is_own[cell] = host_cell_of(host, cell) < host->cell_count;
    host->share = mesh_share_create(&host->whole, &host->excerpt, is_own);
    release(is_own);
}

/* `slots` has `width` for each of our cells. The route brings each copy's row from its own rank. */
static Route route_of_copies(const HostMesh *host, const int32_t *slots, size_t width, size_t own, size_t total)
{
    const MeshShare *share = &host->share;
    if (!share->whole)
        return route_create(share->team, NULL, 0);
    size_t entries = (size_t)host->mesh->cell_count * width;
    int32_t *theirs = memcpy(NEW(int32_t, entries), slots, entries * sizeof *slots);
    share_refresh(share, theirs, width * sizeof *theirs);
    Address *addresses = NEW(Address, total - own);
    for (size_t k = 0; k < entries; k++)
        if (slots[k] >= (int32_t)own)
            addresses[(size_t)slots[k] - own] = (Address){share->ranks[k / width], theirs[k]};
    Route route = route_create(share->team, addresses, total - own);
    RELEASE(theirs, addresses);
    return route;
}

static bool is_one_for_one(const HostMesh *host)
{
    size_t cells = 0, faces = 0;
    FOR_OWN_CELLS (cell, &host->share) {
        cells++;
        faces += (size_t)cell_info(host->mesh, cell)->faces;
    }
    return !team_any(host->team, cells != host->cell_count || faces != host->face_count || host->lone_faces.count);
}

static void find_opposites(HostMesh *host)
{
    const Mesh *mesh = host->mesh;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces && !share_owns(&host->share, cell); face++)
            host->faces[face_index(mesh, cell, face)] = (int32_t)host->face_slots++;
    host->face_copies =
        route_of_copies(host, host->faces, (size_t)mesh->faces_per_cell, host->face_count, host->face_slots);
    host->opposites = NEW(int32_t, host->face_count);
    host->inverse_areas = NEW(float, host->face_count);
    FOR_OWN_CELLS (cell, &host->share)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int32_t own = host->faces[index];
            host->opposites[own] = host->faces[other_side(mesh, index)];
            host->inverse_areas[own] = inverse_area(mesh, cell, face);
            if (host->opposites[own] >= (int32_t)host->face_count)
                APPEND(host->seams, own);
        }
}

/* Takes over the outlines. */
static void complete(HostMesh *host, Soup *outlines)
{
    list_pieces(host);
    share_mesh(host);
    match_host_faces(host, outlines);
    soup_free(outlines);
    host->cell_copies = route_of_copies(host, host->cell_of, 1, host->cell_count, host->cell_slots);
    if (is_one_for_one(host))
        find_opposites(host);
    host->closed = NEW(int32_t, host->mesh->cell_count);
    host_open_faces(host, NULL);
}

static void take_excerpt(HostMesh *host, const Indices *cells)
{
    host->excerpt = excerpt_create(&host->whole, cells->items, cells->count);
    host->mesh = &host->excerpt.mesh;
    FOR_EACH (blend, host->blends) {
        blend->node = excerpt_node(&host->excerpt, blend->node);
        blend->parent = excerpt_node(&host->excerpt, blend->parent);
    }
}

HostMesh *host_mesh_of_soup(Soup *own, const ImportOptions *options, const Team *team)
{
    HostMesh *host = NEW(HostMesh, 1);
    *host =
        (HostMesh){team, .mesh = &host->whole.mesh, .node_count = own->points.count, .cell_count = own->cells.count};
    host->first_node = first_of_rank(team, host->node_count);
    JointImport import = import_jointly(own, options, team);
    host->whole = import.whole;
    host->blends = import.blends;
    if (team->size > 1)
        take_excerpt(host, &import.cells);
    release(import.cells.items);
    assign_slots(host, host->mesh->cell_numbers, first_of_rank(team, host->cell_count));
    complete(host, &import.outlines);
    return host;
}

static void take_excerpt_round(HostMesh *host, const Mesh *mesh, const int32_t *own)
{
    bool *marks = NEW(bool, mesh->cell_count);
    int *twins = periodic_twins(mesh);
    for (size_t k = 0; k < host->cell_count; k++)
        marks[own[k]] = true;
    for (int ring = 0; ring < SHARE_RINGS; ring++)
        mark_ring(mesh, twins, marks);
    Indices cells = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (marks[cell])
            APPEND(cells, cell);
    take_excerpt(host, &cells);
    RELEASE(marks, twins, cells.items);
}

static Soup outlines_of(const Mesh *mesh, const int32_t *cells, size_t count)
{
    size_t nodes = (size_t)mesh->node_count;
    Soup soup = {.points = {memcpy(NEW(Vector, nodes), mesh->nodes, nodes * sizeof(Vector)), nodes, nodes}};
    for (size_t k = 0; k < count; k++) {
        Kind kind = (Kind)mesh->kinds[cells[k]];
        soup_add_cell(&soup, (int64_t)k, (int)kind, mesh->order, cell_node_list(mesh, cells[k]),
                      (size_t)lattice_size(kind, mesh->order));
    }
    return soup;
}

HostMesh *host_mesh_of_mesh(const Mesh *mesh, const Team *team)
{
    HostMesh *host = NEW(HostMesh, 1);
    *host = (HostMesh){team,
                       mesh_divide(mesh, team),
                       .mesh = &host->whole.mesh,
                       .node_count = (size_t)mesh->node_count,
                       .repeats_nodes = true,
                       .cell_count = (size_t)partition_count(mesh->cell_count, team)};
    int first = partition_first(mesh->cell_count, team->rank, team->size);
    int32_t *order = cells_by_number(mesh);
    int64_t *numbers = NEW(int64_t, mesh->cell_count);
    for (int k = 0; k < mesh->cell_count; k++)
        numbers[order[k]] = k;
    if (team->size > 1) {
        take_excerpt_round(host, mesh, order + first);
        for (int cell = 0; cell < host->mesh->cell_count; cell++)
            numbers[cell] = numbers[host->excerpt.cells[cell]];
    }
    assign_slots(host, numbers, (size_t)first);
    Soup outlines = outlines_of(mesh, order + first, host->cell_count);
    RELEASE(order, numbers);
    complete(host, &outlines);
    return host;
}
