#include "output/user_cells.h"

#include "mesh/soup.h"

enum { VTK_POLYGON = 7, VTK_POLYHEDRON = 42 };

static bool is_outer(const Mesh *mesh, int cell, int face)
{
    size_t index = face_index(mesh, cell, face);
    return mesh->neighbours[index] < 0 || mesh->links[index] & LINK_PERIODIC ||
           mesh->cell_numbers[mesh->neighbours[index]] != mesh->cell_numbers[cell];
}

/* Each as its number of corners and then those, anticlockwise from outside; an edge has the cell on its left. */
static Indices outer_faces(const Mesh *mesh, const UserCell *cell)
{
    Indices faces = {0};
    for (const int32_t *piece = cell->pieces; piece < cell->pieces + cell->piece_count; piece++)
        for (int face = 0; face < cell_info(mesh, *piece)->faces; face++) {
            int32_t c[4];
            int count = is_outer(mesh, *piece, face) ? face_corners(mesh, *piece, face, c) : 0;
            if (!count)
                continue;
            Vector second = count == 2 ? axis_vector(2) : minus(mesh->nodes[c[2]], mesh->nodes[c[0]]);
            if (dot(cross(minus(mesh->nodes[c[1]], mesh->nodes[c[0]]), second), face_area_vector(mesh, *piece, face)) >
                0)
                append_face_loop(&faces, c, count);
            else
                append_face_loop(
                    &faces, count == 2 ? (int32_t[]){c[1], c[0]} : (int32_t[]){c[0], c[2], c[1], c[count - 1]}, count);
        }
    return faces;
}

static void add_polygon(VtkGrid *grid, const Mesh *mesh, Indices edges)
{
    size_t first = grid->connectivity.count;
    for (size_t done = 0, at = 0; done < edges.count; done += 3) {
        int32_t end = edges.items[at + 2];
        if (mesh->node_numbers[end] >= 0)
            APPEND(grid->connectivity, end);
        for (at = 0; at + 3 < edges.count && edges.items[at + 1] != end;)
            at += 3;
    }
    size_t count = grid->connectivity.count - first;
    vtk_end_cell(grid, count == 3 ? vtk_linear_type(TRI) : count == 4 ? vtk_linear_type(QUAD) : VTK_POLYGON);
}

static void add_polyhedron(VtkGrid *grid, Indices faces)
{
    size_t first = grid->connectivity.count, count_at = grid->faces.count;
    APPEND(grid->faces, 0);
    for (size_t at = 0, next_face = 0; at < faces.count; at++) {
        size_t known = first;
        APPEND(grid->faces, faces.items[at]);
        while (known < grid->connectivity.count && grid->connectivity.items[known] != faces.items[at])
            known++;
        if (at == next_face) {
            next_face += 1 + (size_t)faces.items[at];
            grid->faces.items[count_at]++;
        } else if (known == grid->connectivity.count) {
            APPEND(grid->connectivity, faces.items[at]);
        }
    }
    vtk_end_cell(grid, VTK_POLYHEDRON);
}

/* The halves of a cell that face as it does have its corners in the same places. */
static bool find_corners(const Mesh *mesh, const UserCell *cell, Piece *whole)
{
    int found = 0, given = 0;
    *whole = (Piece){(Kind)mesh->kinds[*cell->pieces], {0}};
    for (const int32_t *piece = cell->pieces; piece < cell->pieces + cell->piece_count; piece++)
        for (int corner = 0; corner < cell_info(mesh, *piece)->corners; corner++) {
            int node = cell_corner(mesh, *piece, corner);
            if (mesh->kinds[*piece] != (int32_t)whole->kind)
                return false;
            if (mesh->node_numbers[node] < 0 && cell->piece_count > 1)
                continue;
            whole->corner[corner] = node;
            found |= 1 << corner;
            given++;
        }
    return given == kind_info(whole->kind)->corners && found == (1 << given) - 1;
}

VtkGrid user_cells_grid(const Fractions *fractions)
{
    const Mesh *mesh = &fractions->state->mesh;
    VtkGrid grid = {.time = state_time(fractions->state)};
    int64_t used = 0;
    FOR_EACH (cell, fractions->cells) {
        Piece whole;
        size_t faces_before = grid.faces.count;
        if (find_corners(mesh, cell, &whole)) {
            vtk_add_linear_cell(&grid, &whole, 0);
        } else {
            Indices faces = outer_faces(mesh, cell);
            if (mesh->dimension == 2)
                add_polygon(&grid, mesh, faces);
            else
                add_polyhedron(&grid, faces);
            release(faces.items);
        }
        APPEND(grid.face_offsets, grid.faces.count > faces_before ? (int64_t)grid.faces.count : -1);
    }
    FOR_EACH (node, grid.connectivity)
        used = *node >= used ? *node + 1 : used;
    for (int node = 0; node < used; node++)
        APPEND(grid.points, mesh->nodes[node]);
    return grid;
}
