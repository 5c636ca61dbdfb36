#include "mesh/share.h"

#include <stdlib.h>
#include <string.h>

#include "base/key_table.h"
#include "base/mail.h"

MeshShare mesh_share_whole(const Mesh *mesh)
{
    return (MeshShare){.team = team_of_one(), .mesh = mesh, .total = mesh->cell_count, .periods = mesh_periods(mesh)};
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

/* Of a list that is divided equally: the places in this rank's share that any rank named. */
static Indices named_places(const Team *team, int total, const Indices *numbers)
{
    Mail mail = mail_send_to_owners(team, total, numbers->items, numbers->count, sizeof *numbers->items);
    const int32_t *named = mail.items;
    Indices places = {0};
    for (size_t k = 0; k < mail.count; k++)
        APPEND(places, named[k] - share_first(total, team->rank, team->size));
    mail_free(&mail);
    return places;
}

/* The flags of the nodes that this rank read. `numbers` are those of the share's nodes. */
static bool *collect_boundary_nodes(const MeshShare *share, const int32_t *numbers, int read_count, int total_nodes)
{
    bool *own = corners_of_boundary_faces(share->mesh), *flags = NEW(bool, read_count);
    Indices on_boundary = {0};
    for (int node = 0; node < share->mesh->node_count; node++)
        if (own[node])
            APPEND(on_boundary, numbers[node]);
    Indices places = named_places(share->team, total_nodes, &on_boundary);
    FOR_EACH (place, places)
        flags[*place] = true;
    release(places.items);
    release(on_boundary.items);
    release(own);
    return flags;
}

static Periods periods_of_whole(const MeshShare *share)
{
    Periods periods = mesh_periods(share->mesh);
    if (!periods.count)
        return periods;
    Box box = mesh_box(share->mesh);
    Vector depth = scaled(-1, box.low);
    team_maximum(share->team, depth.at, 3);
    team_maximum(share->team, box.high.at, 3);
    box.low = scaled(-1, depth);
    periods.centre = box_centre(box);
    return periods;
}

MeshShare mesh_share_create(const Mesh *divided, int total_cells, int total_nodes, const Team *team)
{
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

    MeshShare share = {.team = team,
                       .mesh = mesh,
                       .first = share_first(total_cells, team->rank, team->size),
                       .total = total_cells,
                       .own_mesh = mesh,
                       .boundary_nodes = NEW(bool, numbers.count)};
    bool *boundary_nodes = collect_boundary_nodes(&share, numbers.keys, divided->node_count, total_nodes);
    const Column columns[] = {{divided->nodes, mesh->nodes, sizeof(Vector)},
                              {boundary_nodes, share.boundary_nodes, sizeof(bool)}};
    mail_fetch_rows(team, total_nodes, numbers.keys, (size_t)numbers.count, columns, LENGTH(columns));
    release(boundary_nodes);
    key_table_free(&numbers);
    share.periods = periods_of_whole(&share);
    return share;
}

void mesh_share_free(MeshShare *share)
{
    if (!share->own_mesh)
        return;
    release(share->own_mesh->nodes);
    release(share->own_mesh->cell_nodes);
    release(share->own_mesh);
    release(share->boundary_nodes);
}

bool *mesh_share_boundary_nodes(const MeshShare *share)
{
    size_t count = (size_t)share->mesh->node_count;
    return share->boundary_nodes ? memcpy(NEW(bool, count), share->boundary_nodes, count * sizeof(bool))
                                 : corners_of_boundary_faces(share->mesh);
}

void mesh_share_mark_changes(const MeshShare *share, const bool *flags, bool *marks)
{
    const Mesh *mesh = share->mesh;
    Indices cells = {0}, foreign = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int number = mesh->neighbours[face_index(mesh, cell, face)], neighbour = number - share->first;
            if (neighbour >= 0 && neighbour < mesh->cell_count) {
                marks[cell] |= flags[neighbour] != flags[cell];
            } else if (number >= 0) {
                APPEND(cells, cell);
                APPEND(foreign, number);
            }
        }
    bool *theirs = NEW(bool, foreign.count);
    mail_fetch_rows(share->team, share->total, foreign.items, foreign.count, &(Column){flags, theirs, sizeof(bool)}, 1);
    for (size_t k = 0; k < cells.count; k++)
        marks[cells.items[k]] |= theirs[k] != flags[cells.items[k]];
    release(theirs);
    release(foreign.items);
    release(cells.items);
}

Indices mesh_share_named_cells(const MeshShare *share, const Indices *numbers)
{
    Indices cells = named_places(share->team, share->total, numbers);
    if (cells.count)
        qsort(cells.items, cells.count, sizeof *cells.items, compare_cells);
    return cells;
}
