#include "state/grid_choice.h"

#include <string.h>

/* Splitting that makes this many times as many cells also makes them small and of dear kinds. */
static const double LEAST_SPLITTING = 1.5;
/* A grid with this many cells for each of the split mesh's would still be the faster. */
static const double MOST_CELL_RATIO = 4;
static const double BYTES_PER_CELL = 1500;

static bool is_left_to_us(const ProblemOptions *options)
{
    return !options->grid || !strcmp(options->grid, "auto");
}

static double parse_spacing(const char *text)
{
    double spacing = 0;
    if (!strcmp(text, "always"))
        return 0;
    if (text_number(text, text + strlen(text), &spacing) != text + strlen(text) || !(spacing > 0 && spacing < 1e30))
        refuse("--grid: '%s' is not auto, always, none or a spacing above zero", text);
    return spacing;
}

static const char *fault_of_mesh(const Mesh *mesh)
{
    for (size_t index = 0; index < face_index_count(mesh); index++)
        if (mesh->links[index] & LINK_PERIODIC)
            return "the mesh is periodic";
    return mesh->order > 1      ? "the mesh has curved cells"
           : mesh->axisymmetric ? "the mesh is axisymmetric"
           : mesh->on_sphere    ? "the mesh is in longitude and latitude"
                                : NULL;
}

static void do_without(const ProblemOptions *options, const char *fault)
{
    if (!is_left_to_us(options))
        refuse("--grid %s: no grid can be used, since %s", options->grid, fault);
    inform("the interface is carried on the pieces of the split cells, which is slow; no --grid is used, since %s",
           fault);
}

bool grid_takes_divergence(const Mesh *grid, int divergence)
{
    return !grid->is_porous || divergence < 0 || divergence == PROJECT;
}

static const char *try_grid(State *state, const ProblemOptions *options, CutGrid *grid)
{
    const Mesh *mesh = &state->mesh;
    double cells, most = is_left_to_us(options) ? MOST_CELL_RATIO * mesh->cell_count : MOST_CELLS;
    state->input.lines = grid_lines_over(mesh, is_left_to_us(options) ? 0 : parse_spacing(options->grid), most, &cells);
    if (!state->input.lines.counts[0])
        return "it would need too many cells";
    memory_require(BYTES_PER_CELL * cells, "the grid");
    const char *fault = cut_grid_create(mesh, &state->input.lines, grid);
    if (!grid_takes_divergence(&grid->mesh, options->flow.divergence))
        fault = "walls cut through its cells, and that needs --divergence project";
    if (grid->mesh.is_porous && options->normal_speed && is_left_to_us(options))
        fault = "a --normal-speed would feel the steps in its walls";
    if (fault)
        cut_grid_free(grid);
    return fault;
}

/* Fractions and an inflow may bring it anywhere. */
static bool phase_may_meet_cut_cells(const State *state, const CutGrid *grid)
{
    const Problem *problem = &state->problem;
    if (!problem->shape || problem->inflow)
        return true;
    Shape *shape = problem_shape(problem, &state->mesh, false);
    bool meets = false;
    FOR_EACH (aperture, grid->apertures)
        meets =
            meets || (!aperture->is_in_plane && shape_level(shape, aperture->patch.middle, problem->start_time) > 0);
    shape_free(shape);
    return meets;
}

GridOffer grid_choose(State *state, const ProblemOptions *options)
{
    const Mesh *mesh = &state->mesh;
    GridOffer offer = {0};
    bool is_split = mesh->unsplit_cells && mesh->cell_count >= LEAST_SPLITTING * mesh->unsplit_cells;
    if (is_left_to_us(options) ? !is_split : !strcmp(options->grid, "none"))
        return offer;
    offer.fault = fault_of_mesh(mesh);
    offer.fault = offer.fault ? offer.fault : try_grid(state, options, &offer.grid);
    offer.needs_flow = is_left_to_us(options) && !options->normal_speed;
    offer.needs_still_walls =
        is_left_to_us(options) && offer.grid.mesh.is_porous && phase_may_meet_cut_cells(state, &offer.grid);
    return offer;
}

static void tell_of_grid(const State *state)
{
    const Grid *grid = &state->input.lines;
    double least = INFINITY, most = 0;
    for (int axis = 0; axis < state->mesh.dimension; axis++)
        for (int k = 1; k < grid->counts[axis]; k++) {
            least = smaller(least, grid->lines[axis][k] - grid->lines[axis][k - 1]);
            most = larger(most, grid->lines[axis][k] - grid->lines[axis][k - 1]);
        }
    inform("the interface is carried on a grid of %d cells with edges from %.3g to %.3g, and results are given on the "
           "mesh's own cells; see --grid",
           state->mesh.cell_count, least, most);
}

void grid_adopt(State *state, GridOffer *offer, const ProblemOptions *options)
{
    CutGrid *grid = &offer->grid;
    if (!grid->mesh.cell_count) {
        grid_lines_free(&state->input.lines);
        if (offer->fault)
            do_without(options, offer->fault);
        return;
    }
    InputMesh *input = &state->input;
    *input = (InputMesh){state->mesh, input->lines, grid->holders, state->mesh.cell_count, state->mesh.node_count};
    state->mesh = grid->mesh;
    grid->mesh = (Mesh){0};
    grid->holders = NULL;
    cut_grid_free(grid);
    tell_of_grid(state);
}

CutGrid grid_rebuild(const State *state)
{
    CutGrid grid;
    const Mesh *old = &state->mesh, *made = &grid.mesh;
    bool same = !cut_grid_create(&state->input.mesh, &state->input.lines, &grid) &&
                made->cell_count == old->cell_count && made->node_count == old->node_count &&
                made->nodes_per_cell == old->nodes_per_cell &&
                !memcmp(made->cell_nodes, old->cell_nodes,
                        (size_t)old->cell_count * (size_t)old->nodes_per_cell * sizeof *old->cell_nodes);
    if (!same)
        refuse("the state's grid cannot be made again from its input mesh, so it cannot take another flow; "
               "frpcpf-init --continue --grid none leaves it");
    return grid;
}

/* The same cells, whose boundaries may have other names. */
void grid_adopt_again(State *state, CutGrid *grid)
{
    if (!grid->mesh.cell_count)
        refuse("--continue: the state is on a --grid, which needs a flow that covers the mesh; add --grid none");
    memcpy(state->mesh.neighbours, grid->mesh.neighbours, face_index_count(&state->mesh) * sizeof(int32_t));
    memcpy(state->mesh.links, grid->mesh.links, face_index_count(&state->mesh) * sizeof(int32_t));
    cut_grid_free(grid);
}
