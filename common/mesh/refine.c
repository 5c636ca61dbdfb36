/* Halves every cell along each of its edges. The halves keep their cell's number, and its curved shape. */
#include <string.h>

#include "mesh/draft.h"
#include "mesh/shared_lattice.h"

enum { MOST_HALVES = 10 };

typedef struct {
    Kind kind;
    int nodes[MOST_CELL_NODES]; /* in the cell's lattice of twice its order */
    int outer_face[MOST_FACES]; /* the cell's face on which each of its own lies, or -1 */
} Half;

static int common_face(Kind kind, const Vector *corners, const int *which, int count)
{
    for (int face = 0; face < kind_info(kind)->faces; face++) {
        bool on_it = true;
        for (int j = 0; j < count; j++)
            on_it &= face_coordinate(kind, face, corners[which[j]]) == 0;
        if (on_it)
            return face;
    }
    return -1;
}

static int find_halves(Kind kind, int order, Half *halves)
{
    int count;
    Piece *pieces = lattice_pieces(kind, 2, &count);
    Vector coarse[MOST_CELL_NODES], own[MOST_CELL_NODES], corners[MOST_CORNERS];
    lattice_points(kind, 2, coarse);
    for (int k = 0; k < count; k++) {
        const KindInfo *info = kind_info(halves[k].kind = pieces[k].kind);
        for (int corner = 0; corner < info->corners; corner++)
            corners[corner] = coarse[pieces[k].corner[corner]];
        lattice_points(pieces[k].kind, order, own);
        for (int i = 0; i < lattice_size(pieces[k].kind, order); i++) {
            double weights[MOST_CORNERS];
            corner_weights(pieces[k].kind, own[i], weights);
            halves[k].nodes[i] = lattice_index(kind, 2 * order, combine(weights, corners, info->corners));
        }
        for (int face = 0; face < info->faces; face++)
            halves[k].outer_face[face] =
                common_face(kind, corners, info->face_corner[face], info->face_corner_count[face]);
    }
    release(pieces);
    return count;
}

static void add_half(Draft *fine, int cell, const Half *half, const Mesh *coarse, int parent, const int32_t *nodes)
{
    Mesh *mesh = &fine->mesh;
    mesh->kinds[cell] = (int32_t)half->kind;
    mesh->cell_numbers[cell] = coarse->cell_numbers[parent];
    for (int i = 0; i < lattice_size(half->kind, mesh->order); i++)
        cell_node_list(mesh, cell)[i] = nodes[half->nodes[i]];
    for (int face = 0; face < kind_info(half->kind)->faces; face++) {
        int beyond =
            half->outer_face[face] < 0 ? 0 : coarse->neighbours[face_index(coarse, parent, half->outer_face[face])];
        NamedFace named = {{NO_NODE, NO_NODE, NO_NODE, NO_NODE}, -1 - beyond};
        if (named.boundary > 0) {
            face_corners(mesh, cell, face, named.corners);
            APPEND(fine->named_faces, named);
        }
    }
}

void refine_cells(Draft *draft)
{
    const Mesh *coarse = &draft->mesh;
    Half halves[KIND_COUNT][MOST_HALVES];
    int counts[KIND_COUNT];
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        counts[kind] = find_halves(kind, coarse->order, halves[kind]);
    size_t total = 0;
    for (int cell = 0; cell < coarse->cell_count; cell++)
        total += (size_t)counts[coarse->kinds[cell]];

    Draft fine = {.name = draft->name, .mesh.order = coarse->order};
    unsigned kinds = mesh_kinds(coarse);
    draft_allocate_cells(&fine, kinds | (kinds >> PYRAMID & 1) << TET, total);
    for (size_t i = 1; i < coarse->boundary_names.count; i++)
        APPEND(fine.mesh.boundary_names, text_copy(coarse->boundary_names.items[i]));
    SharedLattice lattice = shared_lattice_create(coarse, 2 * coarse->order);
    fine.mesh.node_count = lattice.node_count;
    fine.mesh.nodes = shared_lattice_positions(&lattice, coarse);
    fine.mesh.node_numbers = NEW(int64_t, lattice.node_count);
    for (int node = 0; node < lattice.node_count; node++)
        fine.mesh.node_numbers[node] = node < coarse->node_count ? coarse->node_numbers[node] : -1;
    for (int parent = 0, cell = 0; parent < coarse->cell_count; parent++)
        for (int k = 0; k < counts[coarse->kinds[parent]]; k++)
            add_half(&fine, cell++, &halves[coarse->kinds[parent]][k], coarse, parent,
                     lattice_nodes_of(&lattice, parent));
    release(lattice.cell_nodes);
    draft_replace_mesh(draft, fine);
}
