#include "state/input_file.h"

#include "state/check.h"

static void dimensions(Archive *a, InputMesh *input)
{
    Mesh *mesh = &input->mesh;
    int three = 3;
    archive_dimension(a, "input_node", &input->whole_nodes);
    archive_dimension(a, "input_corner", &mesh->nodes_per_cell);
    archive_dimension(a, "input_cell_face", &mesh->faces_per_cell);
    archive_dimension(a, "input_xyz", &three);
    check_that(input->whole_cells <= MOST_CELLS && input->whole_nodes && mesh->nodes_per_cell &&
                   mesh->nodes_per_cell <= MOST_CORNERS && mesh->faces_per_cell && mesh->faces_per_cell <= MOST_FACES &&
                   three == 3,
               a->file ? a->file->name : NULL, "a dimension of its input mesh is missing or out of range");
    mesh->node_count =
        a->divides_mesh ? archive_partition_equally(a, "input_node", input->whole_nodes) : input->whole_nodes;
    mesh->cell_count =
        a->divides_mesh ? archive_partition_equally(a, "input_cell", input->whole_cells) : input->whole_cells;
}

void archive_input_mesh(Archive *a, State *state)
{
    static const char *const axes[] = {"cut_grid_x", "cut_grid_y", "cut_grid_z"};
    InputMesh *input = &state->input;
    Mesh *mesh = &input->mesh;
    archive_dimension(a, "input_cell", &input->whole_cells);
    if (!input->whole_cells)
        return;
    if (a->file) {
        *mesh = (Mesh){.dimension = state->mesh.dimension, .order = 1};
        mesh->boundary_names = names_copy(&state->mesh.boundary_names);
    }
    archive_container(a, "input_mesh", "the mesh for which the state's own is a stand-in");
    archive_integer(a, "unsplit_cells", &mesh->unsplit_cells, 0, MOST_CELLS);
    dimensions(a, input);
    archive_array(a, "input_node_xyz", NC_DOUBLE, "input_node input_xyz", &mesh->nodes, "node coordinates");
    archive_array(a, "input_node_number", NC_INT64, "input_node", &mesh->node_numbers, "as node_number");
    archive_array(a, "input_cell_nodes", NC_INT, "input_cell input_corner", &mesh->cell_nodes, "as cell_nodes");
    archive_array(a, "input_cell_kind", NC_INT, "input_cell", &mesh->kinds, "as cell_kind");
    archive_array(a, "input_cell_number", NC_INT64, "input_cell", &mesh->cell_numbers, "as cell_number");
    archive_array(a, "input_cell_measure", NC_DOUBLE, "input_cell", &mesh->measures, "as cell_measure");
    archive_array(a, "input_cell_neighbour", NC_INT, "input_cell input_cell_face", &mesh->neighbours,
                  "as cell_neighbour");
    archive_array(a, "input_cell_link", NC_INT, "input_cell input_cell_face", &mesh->links, "as cell_link");
    archive_array(a, "input_cell_holder", NC_INT, "input_cell", &input->holders, "cell that has its largest part");
    for (int axis = 0; axis < mesh->dimension; axis++) {
        archive_dimension(a, axes[axis], &input->lines.counts[axis]);
        archive_array(a, axes[axis], NC_DOUBLE, axes[axis], &input->lines.lines[axis], "lines of the grid");
    }
}

void check_input_mesh(const State *state, const char *name)
{
    const Mesh *grid = &state->mesh, *mesh = &state->input.mesh;
    const Grid *lines = &state->input.lines;
    if (!state_has_grid(state) && !grid->is_porous)
        return;
    bool valid = state_has_grid(state) && grid->order == 1 && !mesh_is_weighted(grid) &&
                 mesh_kinds(grid) == 1U << (grid->dimension == 2 ? QUAD : HEX);
    for (int axis = 0; axis < grid->dimension; axis++) {
        valid &= lines->counts[axis] > 1;
        for (int k = 1; k < lines->counts[axis]; k++)
            valid &= lines->lines[axis][k] > lines->lines[axis][k - 1];
    }
    check_that(valid, name, "its mesh is not a grid over an input mesh");
    if (state->whole_cell_count)
        return;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        check_that(mesh->kinds[cell] >= 0 && mesh->kinds[cell] < KIND_COUNT &&
                       cell_info(mesh, cell)->dimension == mesh->dimension && state->input.holders[cell] >= 0 &&
                       state->input.holders[cell] < grid->cell_count,
                   name, "a cell of its input mesh has a wrong kind or holder");
    check_mesh(&(State){.mesh = *mesh}, team_of_one(), name);
}
