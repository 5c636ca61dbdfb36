#include "mesh/divided.h"

#include <stdlib.h>

#include "base/key_table.h"
#include "base/mail.h"

DividedMesh mesh_as_divided(Mesh whole, const Team *team)
{
    whole.other_kinds = mesh_kinds(&whole);
    whole.whole_box = mesh_box(&whole);
    whole.is_part = true;
    return (DividedMesh){team, whole, whole.cell_count, whole.node_count};
}

DividedMesh mesh_divide(const Mesh *whole, const Team *team)
{
    DividedMesh divided = mesh_as_divided(*whole, team);
    Mesh *part = &divided.mesh;
    int cells = whole->cell_count, nodes = whole->node_count;
    size_t word = sizeof(int32_t), face_bytes = (size_t)whole->faces_per_cell * word;
    part->cell_count = partition_count(cells, team);
    part->node_count = partition_count(nodes, team);
    part->nodes = team_partition_copy(team, whole->nodes, nodes, sizeof(Vector));
    part->node_numbers = team_partition_copy(team, whole->node_numbers, nodes, sizeof(int64_t));
    part->kinds = team_partition_copy(team, whole->kinds, cells, word);
    part->cell_nodes = team_partition_copy(team, whole->cell_nodes, cells, (size_t)whole->nodes_per_cell * word);
    part->cell_numbers = team_partition_copy(team, whole->cell_numbers, cells, sizeof(int64_t));
    part->measures = team_partition_copy(team, whole->measures, cells, sizeof(double));
    part->neighbours = team_partition_copy(team, whole->neighbours, cells, face_bytes);
    part->links = team_partition_copy(team, whole->links, cells, face_bytes);
    part->boundary_names = names_copy(&whole->boundary_names);
    return divided;
}

static void *fetch_rows(const Team *team, int total, const int32_t *rows, int count, const void *partition,
                        size_t row_bytes)
{
    if (!partition)
        return NULL;
    Column column = {partition, allocate((size_t)count, row_bytes), row_bytes};
    mail_fetch_rows(team, total, rows, (size_t)count, &column, 1);
    return column.to;
}

void *excerpt_cell_rows(const Excerpt *e, const DividedMesh *whole, const void *partition, size_t row_bytes)
{
    return fetch_rows(whole->team, whole->cell_count, e->cells, e->mesh.cell_count, partition, row_bytes);
}

void *excerpt_node_rows(const Excerpt *e, const DividedMesh *whole, const void *partition, size_t row_bytes)
{
    return fetch_rows(whole->team, whole->node_count, e->nodes, e->mesh.node_count, partition, row_bytes);
}

static void take_nodes(Excerpt *e, const DividedMesh *whole)
{
    Mesh *mesh = &e->mesh;
    size_t entries = (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell;
    KeyTable nodes = key_table_ascending(mesh->cell_nodes, entries);
    for (size_t k = 0; k < entries; k++)
        mesh->cell_nodes[k] = key_table_find(&nodes, &mesh->cell_nodes[k]);
    mesh->node_count = nodes.count;
    e->nodes = key_table_take_keys(&nodes);
    mesh->nodes = excerpt_node_rows(e, whole, whole->mesh.nodes, sizeof(Vector));
}

static void link_cells(Mesh *mesh, const KeyTable *cells)
{
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (mesh->neighbours[index] >= 0)
                mesh->neighbours[index] = key_table_find(cells, &mesh->neighbours[index]);
            if (mesh->neighbours[index] < 0)
                mesh->links[index] &= LINK_LEFT;
        }
}

Excerpt excerpt_create(const DividedMesh *whole, const int32_t *numbers, size_t count)
{
    const Mesh *from = &whole->mesh;
    KeyTable cells = key_table_ascending(numbers, count);
    Excerpt e = {.mesh = *from, .cells = cells.keys};
    Mesh *mesh = &e.mesh;
    size_t word = sizeof(int32_t), face_bytes = (size_t)from->faces_per_cell * word;
    mesh->boundary_names = (Names){0};
    mesh->node_numbers = NULL;
    mesh->cell_count = cells.count;
    mesh->kinds = excerpt_cell_rows(&e, whole, from->kinds, word);
    mesh->cell_nodes = excerpt_cell_rows(&e, whole, from->cell_nodes, (size_t)from->nodes_per_cell * word);
    mesh->cell_numbers = excerpt_cell_rows(&e, whole, from->cell_numbers, sizeof(int64_t));
    mesh->measures = excerpt_cell_rows(&e, whole, from->measures, sizeof(double));
    mesh->neighbours = excerpt_cell_rows(&e, whole, from->neighbours, face_bytes);
    mesh->links = excerpt_cell_rows(&e, whole, from->links, face_bytes);
    link_cells(mesh, &cells);
    e.cells = key_table_take_keys(&cells);
    take_nodes(&e, whole);
    return e;
}

void excerpt_free(Excerpt *e)
{
    mesh_free(&e->mesh);
    RELEASE(e->cells, e->nodes);
}

static int place_among(const int32_t *numbers, int count, int32_t number)
{
    const int32_t *found = bsearch(&number, numbers, (size_t)count, sizeof number, compare_cells);
    return found ? (int)(found - numbers) : -1;
}

int excerpt_cell(const Excerpt *e, int32_t number)
{
    return place_among(e->cells, e->mesh.cell_count, number);
}

int excerpt_node(const Excerpt *e, int32_t number)
{
    return place_among(e->nodes, e->mesh.node_count, number);
}
