#include "state/check.h"

#include "base/fail.h"

void check_that(bool condition, const char *name, const char *what)
{
    if (!condition)
        refuse("%s: the state is damaged: %s", name, what);
}

static bool link_is_mutual(const Mesh *mesh, int cell, int face)
{
    size_t index = face_index(mesh, cell, face);
    int neighbour = mesh->neighbours[index], link = mesh->links[index];
    if (face >= cell_info(mesh, cell)->faces)
        return neighbour == 0 && link == 0;
    if (neighbour < 0)
        return -1 - neighbour < (int)mesh->boundary_names.count;
    if (neighbour >= mesh->cell_count || link < 0 || link >= LINK_END ||
        (link & LINK_FACE) >= cell_info(mesh, neighbour)->faces)
        return false;
    size_t back = face_index(mesh, neighbour, link & LINK_FACE);
    return mesh->neighbours[back] == cell && (mesh->links[back] & LINK_FACE) == face &&
           (mesh->links[back] ^ link) & LINK_LEADS &&
           turn_corner_count(link_turn(mesh->links[back])) == turn_corner_count(link_turn(link)) &&
           turn_corner_count(link_turn(link)) == cell_info(mesh, cell)->face_corner_count[face];
}

void check_mesh(const Mesh *mesh, const char *name)
{
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int count = lattice_size((Kind)mesh->kinds[cell], mesh->order);
        const int32_t *nodes = cell_node_list(mesh, cell);
        bool valid = count <= mesh->nodes_per_cell && cell_info(mesh, cell)->faces <= mesh->faces_per_cell &&
                     mesh->measures[cell] > 0;
        for (int i = 0; i < mesh->nodes_per_cell; i++)
            valid &= i < count ? nodes[i] >= 0 && nodes[i] < mesh->node_count : nodes[i] == NO_NODE;
        for (int face = 0; face < mesh->faces_per_cell && valid; face++)
            valid = link_is_mutual(mesh, cell, face);
        if (!valid)
            refuse("%s: the state is damaged: cell %lld has a wrong node, neighbour or measure", name,
                   (long long)mesh->cell_numbers[cell]);
    }
}

static bool ascends(const double *values, int count)
{
    for (int i = 1; i < count; i++)
        if (values[i] <= values[i - 1])
            return false;
    return true;
}

static bool lattice_fits(const SharedLattice *lattice, const Mesh *mesh)
{
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        int count = lattice_size((Kind)mesh->kinds[cell], lattice->order);
        for (int i = 0; i < count; i++)
            if (count > lattice->nodes_per_cell || lattice_nodes_of(lattice, cell)[i] < 0 ||
                lattice_nodes_of(lattice, cell)[i] >= lattice->node_count)
                return false;
    }
    return true;
}

static void check_samples(const FlowDefinition *flow, const Mesh *mesh, const char *name)
{
    const VelocitySamples *samples = &flow->samples;
    const Grid *grid = &samples->grid;
    double expected = grid->counts[0] ? 1 : samples->lattice.order ? samples->sample_count : mesh->node_count;
    bool valid = ascends(samples->times, samples->time_count) && !flow->survey.separable &&
                 (!samples->lattice.order || lattice_fits(&samples->lattice, mesh));
    for (int axis = 0; axis < mesh->dimension && grid->counts[0]; axis++) {
        valid &= grid->counts[axis] > 1 && ascends(grid->lines[axis], grid->counts[axis]);
        expected *= grid->counts[axis];
    }
    check_that(valid && samples->sample_count == expected && expected > 0, name,
               "its velocity samples do not fit their grid");
}

static void check_survey(const FlowDefinition *flow, const char *name)
{
    const Survey *survey = &flow->survey;
    bool valid = survey->speed >= 0 && survey->top_factor >= 0 && survey->start >= 0 && flow->shortest_event >= 0;
    double levels = flow->samples.time_count;
    for (int k = 0; k < survey->stretch_count; k++) {
        const Stretch *stretch = &survey->stretches[k];
        bool has_levels = survey->stretches[0].intervals != 0;
        valid &= stretch->end > (k ? stretch[-1].end : survey->start) && stretch->longest_step >= 0 &&
                 stretch->vigour >= 0 && stretch->vigour <= 1 && stretch->intervals == floor(stretch->intervals);
        valid &= has_levels ? stretch->intervals >= 3 && stretch->intervals <= 1e6 && !flow->samples.time_count
                            : stretch->intervals == 0;
        levels += has_levels ? stretch->intervals + 1 : 0;
    }
    valid &= flow->corrected_levels == (flow->divergence == PROJECT ? larger(1, levels) : 0) &&
             (!flow->store || flow->samples.time_count);
    check_that(valid, name, "the survey of its flow is out of range");
}

static void check_problem(const Problem *problem, const Mesh *mesh, const char *name)
{
    long facets = 0;
    for (int i = 0; i < problem->surfaces.count; i++) {
        check_that(problem->surfaces.sizes[i] > 0, name, "a surface has no facets");
        facets += problem->surfaces.sizes[i];
    }
    check_that(facets == problem->surfaces.facet_count && problem->start_time >= 0, name, "its shape is incomplete");
    check_survey(&problem->flow, name);
    if (problem->flow.samples.time_count)
        check_samples(&problem->flow, mesh, name);
}

void check_field(State *state, const char *name)
{
    const Mesh *mesh = &state->mesh;
    check_problem(&state->problem, mesh, name);
    check_that(state->size > 0 && state->clock.time >= state->problem.start_time && state->record_count > 0, name,
               "its size, clock or history is out of range");
    for (int node = 0; state->node_sizes && node < mesh->node_count; node++)
        check_that(state->node_sizes[node] > 0, name, "a node's size is not positive");

    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        check_that(!(kinds >> kind & 1) || lattice_size(kind, state->order) <= state->points_per_cell, name,
                   "it has too few points for its order");
    check_that(state->points_per_cell <= MOST_POINTS, name, "it has too many points for its order");
    for (int i = 0; i < state->band_count; i++)
        check_that(state->band_cells[i] > (i ? state->band_cells[i - 1] : -1) &&
                       state->band_cells[i] < mesh->cell_count,
                   name, "band_cell is not an ascending list of cells");
}
