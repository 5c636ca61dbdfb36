#include "mesh/finish.h"

#include <string.h>

#include "base/box_tree.h"
#include "base/key_table.h"
#include "mesh/cell_map.h"

/* Also drops the second copy of a cell, which MSH 2.2 writes for a cell in two physical groups. */
static void check_cells(Draft *draft, double scale)
{
    Mesh *mesh = &draft->mesh;
    KeyTable seen = {.key_words = mesh->dimension == 2 ? 4 : MOST_CORNERS};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const int32_t *nodes = cell_node_list(mesh, cell);
        long long number = mesh->cell_numbers[cell];
        for (int i = 0; i < mesh->nodes_per_cell; i++)
            if (nodes[i] != NO_NODE && !(norm(scaled(scale, mesh->nodes[nodes[i]])) < 1e30))
                refuse("%s: cell %lld: node %lld has a coordinate that is not finite, or beyond 1e30", draft->name,
                       number, (long long)mesh->node_numbers[nodes[i]]);

        int32_t key[MOST_CORNERS];
        int corners = cell_info(mesh, cell)->corners, kept = seen.count;
        for (int i = 0; i < MOST_CORNERS; i++)
            key[i] = i < corners ? cell_corner(mesh, cell, i) : NO_NODE;
        key_sort(key, corners);
        for (int i = 1; i < corners; i++)
            if (key[i] == key[i - 1])
                refuse("%s: cell %lld is collapsed: it has node %lld twice; remesh there", draft->name, number,
                       (long long)mesh->node_numbers[key[i]]);
        if (key_table_add(&seen, key) == kept) {
            memmove(cell_node_list(mesh, kept), nodes, (size_t)mesh->nodes_per_cell * sizeof *nodes);
            mesh->kinds[kept] = mesh->kinds[cell];
            mesh->cell_numbers[kept] = number;
        }
    }
    mesh->cell_count = seen.count;
    key_table_free(&seen);
}

static void place_nodes(Draft *draft, double scale)
{
    Mesh *mesh = &draft->mesh;
    Box box = mesh_box(mesh);
    if (mesh->dimension == 2 && box.high.z - box.low.z > 1e-7 * box_diagonal(box))
        refuse("%s: is a surface in 3D (z runs from %g to %g), not a flat mesh; a 2D mesh must lie in a plane z = "
               "constant. For a volume, mesh it with 'gmsh -3' and put it in a Physical Volume",
               draft->name, box.low.z, box.high.z);
    for (int node = 0; node < mesh->node_count; node++) {
        Vector *x = &mesh->nodes[node];
        *x = scaled(scale, *x);
        if (!is_finite(*x)) /* no cell uses it */
            *x = vector(0, 0, 0);
        if (mesh->dimension == 2)
            x->z = 0;
    }
    for (size_t i = 0; i < draft->shifts.count; i++)
        draft->shifts.items[i] = scaled(scale, draft->shifts.items[i]);
    FOR_EACH (seam, draft->seams)
        seam->motion.shift = scaled(scale, seam->motion.shift);
}

static void add_missing_nodes(Draft *draft)
{
    Mesh *mesh = &draft->mesh;
    size_t total = (size_t)mesh->node_count;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int i = 0; i < lattice_size((Kind)mesh->kinds[cell], mesh->order); i++)
            total += cell_node_list(mesh, cell)[i] == NO_NODE;
    if (total > INT32_MAX)
        refuse("%s: has %zu nodes; the limit is %d", draft->name, total, INT32_MAX);
    RESIZE(mesh->nodes, total);
    RESIZE(mesh->node_numbers, total);

    for (int cell = 0; cell < mesh->cell_count && (size_t)mesh->node_count < total; cell++) {
        Kind kind = (Kind)mesh->kinds[cell];
        int32_t *nodes = cell_node_list(mesh, cell);
        int count = lattice_size(kind, mesh->order);
        bool present[MOST_CELL_NODES];
        Vector known[MOST_CELL_NODES];
        for (int i = 0; i < count; i++) {
            present[i] = nodes[i] != NO_NODE;
            known[i] = present[i] ? mesh->nodes[nodes[i]] : vector(0, 0, 0);
        }
        for (int i = 0; i < count; i++)
            if (!present[i]) {
                double weights[MOST_CELL_NODES];
                missing_node_weights(kind, mesh->order, i, present, weights);
                nodes[i] = mesh->node_count++;
                mesh->nodes[nodes[i]] = combine(weights, known, count);
                mesh->node_numbers[nodes[i]] = -1;
                for (int k = 0; k < count; k++)
                    if (weights[k] != 0)
                        APPEND(draft->blends, (Blend){nodes[i], nodes[k], weights[k]});
            }
    }
}

static void find_whole_box(Draft *draft)
{
    Mesh *mesh = &draft->mesh;
    Box box = empty_box();
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (portion_has(draft->portion, mesh->cell_numbers[cell]))
            box = boxes_joined(box, cell_box(mesh, cell));
    mesh->whole_box = team_box(draft->portion.team, box);
    mesh->is_part = true;
}

static void connect_cells(Draft *draft)
{
    if (draft->portion.team)
        find_whole_box(draft);
    sort_cells(&draft->mesh);
    orient_cells(draft);
    connect_faces(draft);
}

static void check_refinement(const Draft *draft, long refinements)
{
    const Mesh *mesh = &draft->mesh;
    double cells = ldexp(mesh->cell_count, (int)refinements * mesh->dimension);
    if (cells > MOST_CELLS)
        refuse("--refine %ld: that makes %.4g cells; the limit is %d", refinements, cells, MOST_CELLS);
    memory_require(cells * 40 * mesh->nodes_per_cell, "the refined mesh");
}

/* Zero if none was split. Splitting adds nodes, which come last. */
static int count_unsplit_cells(const Mesh *mesh)
{
    if (mesh->is_part || mesh->order > 1 || mesh->node_numbers[mesh->node_count - 1] >= 0)
        return 0;
    int32_t *cells = cells_by_number(mesh);
    int count = 1;
    for (int k = 1; k < mesh->cell_count; k++)
        count += mesh->cell_numbers[cells[k]] != mesh->cell_numbers[cells[k - 1]];
    release(cells);
    return count < mesh->cell_count ? count : 0;
}

static void make_axisymmetric(Draft *draft)
{
    Mesh *mesh = &draft->mesh;
    Box box = mesh_box(mesh);
    if (mesh->dimension != 2)
        refuse("%s: is 3D, and an axisymmetric mesh is 2D, or a wedge from OpenFOAM or VTK", draft->name);
    if (box.low.y < -1e-9 * box_diagonal(box))
        refuse("%s: reaches y = %g, and in an axisymmetric mesh y is the distance from the axis", draft->name,
               box.low.y);
    for (int k = 0; k < mesh->shift_count; k++)
        if (fabs(mesh->shifts[k].y) > 1e-6 * norm(mesh->shifts[k]))
            refuse("%s: an axisymmetric mesh can be periodic only along x", draft->name);
    mesh->axisymmetric = true;
}

Mesh draft_finish(Draft *draft, const ImportOptions *options, Blends *blends)
{
    check_cells(draft, options->scale);
    place_nodes(draft, options->scale);
    add_missing_nodes(draft);
    connect_cells(draft);
    if (!draft->names_cut && mend_hanging_nodes(draft))
        connect_cells(draft);
    if (options->refinements)
        check_refinement(draft, options->refinements);
    int unsplit = count_unsplit_cells(&draft->mesh);
    for (long level = 0; level < options->refinements; level++) {
        refine_cells(draft);
        connect_cells(draft);
    }
    draft->mesh.unsplit_cells = unsplit << options->refinements * draft->mesh.dimension;
    join_periodic_faces(draft, options);
    if (options->axisymmetric)
        make_axisymmetric(draft);
    release(draft->named_faces.items);
    release(draft->shifts.items);
    release(draft->seams.items);
    if (blends)
        *blends = draft->blends;
    else
        release(draft->blends.items);
    return draft->mesh;
}
