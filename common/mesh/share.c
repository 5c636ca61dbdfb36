#include "mesh/share.h"

#include <stdlib.h>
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

void share_deposit_nodes(const MeshShare *share, const void *by_node, size_t row_bytes, void *partition)
{
    return_to_partitions(share->team, share->whole->node_count, share->excerpt->nodes, (size_t)share->mesh->node_count,
                         by_node, row_bytes, partition);
}

/* The caller releases them. */
static Address *addresses_of(const MeshShare *share, const int32_t *numbers, size_t count)
{
    Address *addresses = NEW(Address, count);
    mail_fetch_rows(share->team, share->total, numbers, count, &(Column){share->addresses, addresses, sizeof(Address)},
                    1);
    return addresses;
}

void share_ask(const MeshShare *share, Supplier own, int width, const int32_t *numbers, size_t count, double *rows)
{
    if (!share->whole) {
        own.fetch(own.context, numbers, count, rows);
        return;
    }
    size_t row_bytes = (size_t)width * sizeof *rows;
    Mail mail = share_send(share, numbers, count, sizeof *numbers);
    double *answers = reallocate(NULL, mail.count, row_bytes);
    own.fetch(own.context, mail.items, mail.count, answers);
    double *answered = mail_answer(&mail, answers, row_bytes);
    memcpy(rows, answered, count * row_bytes);
    RELEASE(answers, answered);
    mail_free(&mail);
}

Mail share_send(const MeshShare *share, const void *items, size_t count, size_t item_size)
{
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

Mail share_forward(const MeshShare *share, const void *items, size_t count, size_t item_size)
{
    const Route *copies = &share->copies;
    LIST(char) bytes = {.items = NEW(char, 0)};
    LIST(int) ranks = {0};
    for (int rank = 0; rank < share->team->size && count; rank++)
        for (size_t k = copies->given[rank]; k < copies->given[rank + 1]; k++) {
            const void *item = bsearch(&copies->given_rows[k], items, count, item_size, compare_cells);
            if (!item)
                continue;
            RESERVE(bytes, item_size);
            memcpy(bytes.items + bytes.count, item, item_size);
            memcpy(bytes.items + bytes.count, &share->excerpt->cells[copies->given_rows[k]], sizeof(int32_t));
            bytes.count += item_size;
            APPEND(ranks, rank);
        }
    Mail mail = mail_send(share->team, bytes.items, ranks.count, item_size, ranks.items);
    for (size_t k = 0; k < mail.count; k++) {
        int32_t *cell = (int32_t *)((char *)mail.items + k * item_size);
        *cell = excerpt_cell(share->excerpt, *cell);
    }
    RELEASE(bytes.items, ranks.items);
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

/* Replaces each own cell's count by the sum over the cells before it in the whole, and returns the sum over all. */
static size_t sum_before(const MeshShare *share, int32_t *by_cell)
{
    int32_t *partition = share_deposit(share, by_cell, sizeof *by_cell);
    size_t sum = 0;
    for (int place = 0; place < share->whole->mesh.cell_count; place++)
        sum += (size_t)partition[place];
    size_t *offsets = team_offsets(share->team, sum), total = offsets[share->team->size];
    sum = offsets[share->team->rank];
    for (int place = 0; place < share->whole->mesh.cell_count; place++) {
        size_t own = (size_t)partition[place];
        partition[place] = (int32_t)sum;
        sum += own;
    }
    share_collect(share, partition, sizeof *by_cell, by_cell);
    RELEASE(partition, offsets);
    return total;
}

/* A lattice numbers the nodes that it adds as its cells first meet them. */
int32_t *share_lattice_numbers(const MeshShare *share, const SharedLattice *lattice, const Route *node_route,
                               int *total)
{
    const Mesh *mesh = share->mesh;
    int32_t *added = NEW(int32_t, mesh->cell_count), *firsts = NEW(int32_t, mesh->cell_count + 1);
    firsts[0] = mesh->node_count;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        for (int i = 0; i < lattice->nodes_per_cell; i++)
            added[cell] += lattice_nodes_of(lattice, cell)[i] >= firsts[cell];
        firsts[cell + 1] = firsts[cell] + added[cell];
    }
    size_t count = (size_t)share->whole->node_count + sum_before(share, added);
    if (count > INT32_MAX)
        refuse("the mesh would need more than %d nodes; use a coarser one", INT32_MAX);
    *total = (int)count;
    int32_t *numbers = NEW(int32_t, lattice->node_count);
    memcpy(numbers, share->excerpt->nodes, (size_t)mesh->node_count * sizeof *numbers);
    FOR_OWN_CELLS (cell, share)
        for (int node = firsts[cell]; node < firsts[cell + 1]; node++)
            numbers[node] = share->whole->node_count + added[cell] + node - firsts[cell];
    route_fetch(node_route, numbers, sizeof *numbers, numbers);
    int32_t *own = memset(NEW(int32_t, lattice->node_count), NO_NODE, (size_t)lattice->node_count * sizeof *own);
    FOR_OWN_CELLS (cell, share)
        for (int i = lattice_size((Kind)mesh->kinds[cell], lattice->order); i-- > 0;)
            own[lattice_nodes_of(lattice, cell)[i]] = numbers[lattice_nodes_of(lattice, cell)[i]];
    RELEASE(added, firsts, numbers);
    return own;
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

static double box_measure_of(const Mesh *mesh, int cell)
{
    return cell_info(mesh, cell)->cells_per_box * mesh->measures[cell];
}

double share_volume(const MeshShare *share)
{
    return sum_over_cells(share, cell_volume);
}

double share_cell_size(const MeshShare *share)
{
    return edge_of_box(share->mesh, sum_over_cells(share, box_measure_of) / share->total);
}
