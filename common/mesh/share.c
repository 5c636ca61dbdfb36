#include "mesh/share.h"

#include <string.h>

static const Address NOWHERE = {0, -1};

MeshShare mesh_share_whole(const Mesh *mesh)
{
    return (MeshShare){.team = team_of_one(), .mesh = mesh, .total = mesh->cell_count};
}

MeshShare mesh_share_create(const DividedMesh *whole, const Excerpt *excerpt, const bool *is_own)
{
    const Team *team = whole->team;
    size_t count = (size_t)excerpt->mesh.cell_count;
    MeshShare share = {team, &excerpt->mesh, whole->cell_count, whole, excerpt, .ranks = NEW(int32_t, count)};
    int32_t *own = NEW(int32_t, count);
    Address *addresses = NEW(Address, count);
    for (size_t cell = 0; cell < count; cell++) {
        own[cell] = is_own[cell] ? excerpt->cells[cell] : -1;
        addresses[cell] = (Address){team->rank, (int32_t)cell};
    }
    share.partitions = route_to_partitions(team, share.total, own, count);
    share.addresses = share_deposit(&share, addresses, sizeof *addresses);
    RELEASE(own, addresses);
    addresses = excerpt_cell_rows(excerpt, whole, share.addresses, sizeof *addresses);
    for (size_t cell = 0; cell < count; cell++) {
        share.ranks[cell] = addresses[cell].rank;
        addresses[cell] = is_own[cell] ? NOWHERE : addresses[cell];
    }
    share.copies = route_create(team, addresses, count);
    release(addresses);
    return share;
}

void mesh_share_free(MeshShare *share)
{
    route_free(&share->copies);
    route_free(&share->partitions);
    RELEASE(share->ranks, share->addresses);
}

void share_refresh(const MeshShare *share, void *by_cell, size_t row_bytes)
{
    if (share->whole)
        route_fetch(&share->copies, by_cell, row_bytes, by_cell);
}

void *share_deposit(const MeshShare *share, const void *by_cell, size_t row_bytes)
{
    if (!share->whole)
        return team_partition_copy(share->team, by_cell, share->total, row_bytes);
    void *partition = allocate((size_t)share->whole->mesh.cell_count, row_bytes);
    route_return(&share->partitions, by_cell, row_bytes, partition);
    return partition;
}

void share_collect(const MeshShare *share, const void *partition, size_t row_bytes, void *by_cell)
{
    if (share->whole)
        route_fetch(&share->partitions, partition, row_bytes, by_cell);
    else
        memcpy(by_cell, partition, (size_t)share->total * row_bytes);
    share_refresh(share, by_cell, row_bytes);
}

/* The caller releases them. */
static Address *addresses_of(const MeshShare *share, const int32_t *numbers, size_t count)
{
    Address *addresses = NEW(Address, count);
    mail_fetch_rows(share->team, share->total, numbers, count, &(Column){share->addresses, addresses, sizeof(Address)},
                    1);
    return addresses;
}

void share_fetch_rows(const MeshShare *share, const int32_t *numbers, size_t count, const void *by_cell,
                      size_t row_bytes, void *rows)
{
    if (!share->whole) {
        mail_fetch_rows(share->team, share->total, numbers, count, &(Column){by_cell, rows, row_bytes}, 1);
        return;
    }
    Address *addresses = addresses_of(share, numbers, count);
    Route route = route_create(share->team, addresses, count);
    route_fetch(&route, by_cell, row_bytes, rows);
    route_free(&route);
    release(addresses);
}

Mail share_send(const MeshShare *share, const void *items, size_t count, size_t item_size)
{
    if (!share->whole)
        return mail_send_to_owners(share->team, share->total, items, count, item_size);
    int32_t *numbers = NEW(int32_t, count);
    for (size_t k = 0; k < count; k++)
        memcpy(&numbers[k], (const char *)items + k * item_size, sizeof *numbers);
    Address *addresses = addresses_of(share, numbers, count);
    int *ranks = NEW(int, count);
    char *addressed = reallocate(NULL, count, item_size);
    for (size_t k = 0; k < count; k++) {
        memcpy(addressed + k * item_size, (const char *)items + k * item_size, item_size);
        memcpy(addressed + k * item_size, &addresses[k].row, sizeof(int32_t));
        ranks[k] = addresses[k].rank;
    }
    Mail mail = mail_send(share->team, addressed, count, item_size, ranks);
    RELEASE(numbers, addresses, ranks, addressed);
    return mail;
}

Route share_node_route(const MeshShare *share, const SharedLattice *lattice)
{
    if (!share->whole)
        return route_create(share->team, NULL, 0);
    size_t width = (size_t)lattice->nodes_per_cell, entries = (size_t)share->mesh->cell_count * width;
    int32_t *theirs = memcpy(NEW(int32_t, entries), lattice->cell_nodes, entries * sizeof *theirs);
    share_refresh(share, theirs, width * sizeof *theirs);
    Address *addresses = NEW(Address, lattice->node_count);
    for (int node = 0; node < lattice->node_count; node++)
        addresses[node] = NOWHERE;
    for (size_t k = entries; k-- > 0;)
        if (lattice->cell_nodes[k] != NO_NODE)
            addresses[lattice->cell_nodes[k]] =
                share_owns(share, (int)(k / width)) ? NOWHERE : (Address){share->ranks[k / width], theirs[k]};
    Route route = route_create(share->team, addresses, (size_t)lattice->node_count);
    RELEASE(theirs, addresses);
    return route;
}

MeshPartition share_partition(const MeshShare *share)
{
    const DividedMesh *whole = share->whole;
    return whole ? mesh_partition_create(&whole->mesh, whole->cell_count, whole->node_count, whole->team)
                 : mesh_partition_whole(share->mesh);
}

static double sum_over_cells(const MeshShare *share, double (*term)(const Mesh *mesh, int cell))
{
    ExactSum sum = {0};
    FOR_OWN_CELLS (cell, share)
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
