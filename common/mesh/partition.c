#include "mesh/partition.h"

#include <stdlib.h>
#include <string.h>

#include "base/key_table.h"
#include "base/mail.h"

MeshPartition mesh_partition_whole(const Mesh *mesh)
{
    return (MeshPartition){
        .team = team_of_one(), .mesh = mesh, .total = mesh->cell_count, .periods = mesh_periods(mesh)};
}

static bool *corners_of_boundary_faces(const Mesh *mesh)
{
    bool *flags = NEW(bool, mesh->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            if (mesh->neighbours[face_index(mesh, cell, face)] >= 0)
                continue;
            int32_t corners[4];
            for (int k = face_corners(mesh, cell, face, corners) - 1; k >= 0; k--)
                flags[corners[k]] = true;
        }
    return flags;
}

/* Of a list that is divided equally: the places in this rank's partition that any rank named. */
static Indices named_places(const Team *team, int total, const Indices *numbers)
{
    Mail mail = mail_send_to_owners(team, total, numbers->items, numbers->count, sizeof *numbers->items);
    const int32_t *named = mail.items;
    Indices places = {0};
    for (size_t k = 0; k < mail.count; k++)
        APPEND(places, named[k] - partition_first(total, team->rank, team->size));
    mail_free(&mail);
    return places;
}

/* The flags of the nodes that this rank read. `numbers` are those of the partition's nodes. */
static bool *collect_boundary_nodes(const MeshPartition *partition, const int32_t *numbers, int read_count,
                                    int total_nodes)
{
    bool *own = corners_of_boundary_faces(partition->mesh), *flags = NEW(bool, read_count);
    Indices on_boundary = {0};
    for (int node = 0; node < partition->mesh->node_count; node++)
        if (own[node])
            APPEND(on_boundary, numbers[node]);
    Indices places = named_places(partition->team, total_nodes, &on_boundary);
    FOR_EACH (place, places)
        flags[*place] = true;
    release(places.items);
    release(on_boundary.items);
    release(own);
    return flags;
}

static Periods periods_of_whole(const MeshPartition *partition)
{
    Periods periods = mesh_periods(partition->mesh);
    if (!periods.count)
        return periods;
    periods.centre = box_centre(team_box(partition->team, mesh_box(partition->mesh)));
    return periods;
}

MeshPartition mesh_partition_create(const Mesh *divided, int total_cells, int total_nodes, const Team *team)
{
    if (team->size == 1)
        return mesh_partition_whole(divided);
    Mesh *mesh = NEW(Mesh, 1);
    *mesh = *divided;
    size_t entries = (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell;
    KeyTable numbers = {.key_words = 1};
    mesh->cell_nodes = NEW(int32_t, entries);
    for (size_t k = 0; k < entries; k++)
        mesh->cell_nodes[k] =
            divided->cell_nodes[k] == NO_NODE ? NO_NODE : key_table_add(&numbers, &divided->cell_nodes[k]);
    mesh->node_count = numbers.count;
    mesh->nodes = NEW(Vector, numbers.count);
    mesh->node_numbers = NULL;

    MeshPartition partition = {.team = team,
                               .mesh = mesh,
                               .first = partition_first(total_cells, team->rank, team->size),
                               .total = total_cells,
                               .own_mesh = mesh,
                               .boundary_nodes = NEW(bool, numbers.count)};
    bool *boundary_nodes = collect_boundary_nodes(&partition, numbers.keys, divided->node_count, total_nodes);
    const Column columns[] = {{divided->nodes, mesh->nodes, sizeof(Vector)},
                              {boundary_nodes, partition.boundary_nodes, sizeof(bool)}};
    mail_fetch_rows(team, total_nodes, numbers.keys, (size_t)numbers.count, columns, LENGTH(columns));
    release(boundary_nodes);
    key_table_free(&numbers);
    partition.periods = periods_of_whole(&partition);
    return partition;
}

void mesh_partition_free(MeshPartition *partition)
{
    if (!partition->own_mesh)
        return;
    release(partition->own_mesh->nodes);
    release(partition->own_mesh->cell_nodes);
    release(partition->own_mesh);
    release(partition->boundary_nodes);
}

bool *mesh_partition_boundary_nodes(const MeshPartition *partition)
{
    size_t count = (size_t)partition->mesh->node_count;
    return partition->boundary_nodes ? memcpy(NEW(bool, count), partition->boundary_nodes, count * sizeof(bool))
                                     : corners_of_boundary_faces(partition->mesh);
}

void mesh_partition_mark_changes(const MeshPartition *partition, const bool *flags, bool *marks)
{
    const Mesh *mesh = partition->mesh;
    Indices cells = {0}, foreign = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int number = mesh->neighbours[face_index(mesh, cell, face)], neighbour = number - partition->first;
            if (neighbour >= 0 && neighbour < mesh->cell_count) {
                marks[cell] |= flags[neighbour] != flags[cell];
            } else if (number >= 0) {
                APPEND(cells, cell);
                APPEND(foreign, number);
            }
        }
    bool *theirs = NEW(bool, foreign.count);
    mail_fetch_rows(partition->team, partition->total, foreign.items, foreign.count,
                    &(Column){flags, theirs, sizeof(bool)}, 1);
    for (size_t k = 0; k < cells.count; k++)
        marks[cells.items[k]] |= theirs[k] != flags[cells.items[k]];
    release(theirs);
    release(foreign.items);
    release(cells.items);
}

Indices mesh_partition_named_cells(const MeshPartition *partition, const Indices *numbers)
{
    Indices cells = named_places(partition->team, partition->total, numbers);
    if (cells.count)
        qsort(cells.items, cells.count, sizeof *cells.items, compare_cells);
    return cells;
}
