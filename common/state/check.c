#include "state/check.h"

#include "base/fail.h"
#include "base/mail.h"

void check_that(bool condition, const char *name, const char *what)
{
    if (!condition)
        refuse("%s: the state is damaged: %s", name, what);
}

static int whole_cells(const State *state)
{
    return state->whole_cell_count ? state->whole_cell_count : state->mesh.cell_count;
}

static int whole_nodes(const State *state)
{
    return state->whole_cell_count ? state->whole_node_count : state->mesh.node_count;
}

static bool link_is_in_range(const State *state, int cell, int face)
{
    const Mesh *mesh = &state->mesh;
    size_t index = face_index(mesh, cell, face);
    int neighbour = mesh->neighbours[index], link = mesh->links[index];
    if (face >= cell_info(mesh, cell)->faces)
        return neighbour == 0 && link == 0;
    if (neighbour < 0)
        return -1 - neighbour < (int)mesh->boundary_names.count;
    return neighbour < whole_cells(state) && link >= 0 && link < LINK_END &&
           (link & LINK_FACE) < mesh->faces_per_cell &&
           orientation_corner_count(link_orientation(link)) == cell_info(mesh, cell)->face_corner_count[face];
}

/* What one side of a face expects of the other. */
typedef struct {
    int32_t cell, face, back_cell, back_face, link;
} Claim;

static bool claim_holds(const Mesh *mesh, int first, Claim claim)
{
    size_t back = face_index(mesh, claim.cell - first, claim.face);
    return claim.face < cell_info(mesh, claim.cell - first)->faces && mesh->neighbours[back] == claim.back_cell &&
           (mesh->links[back] & LINK_FACE) == claim.back_face && (mesh->links[back] ^ claim.link) & LINK_LEFT &&
           orientation_corner_count(link_orientation(mesh->links[back])) ==
               orientation_corner_count(link_orientation(claim.link));
}

static _Noreturn void refuse_cell(const Mesh *mesh, int cell, const char *name)
{
    refuse("%s: the state is damaged: cell %lld has a wrong node, neighbour or measure", name,
           (long long)mesh->cell_numbers[cell]);
}

static bool cell_is_in_range(const State *state, int cell)
{
    const Mesh *mesh = &state->mesh;
    int count = lattice_size((Kind)mesh->kinds[cell], mesh->order);
    const int32_t *nodes = cell_node_list(mesh, cell);
    bool valid = count <= mesh->nodes_per_cell && cell_info(mesh, cell)->faces <= mesh->faces_per_cell &&
                 mesh->measures[cell] > 0;
    for (int i = 0; i < mesh->nodes_per_cell; i++)
        valid &= i < count ? nodes[i] >= 0 && nodes[i] < whole_nodes(state) : nodes[i] == NO_NODE;
    for (int face = 0; face < mesh->faces_per_cell && valid; face++)
        valid = link_is_in_range(state, cell, face);
    return valid;
}

void check_mesh(const State *state, const Team *team, const char *name)
{
    const Mesh *mesh = &state->mesh;
    const Team *holders = state->whole_cell_count ? team : team_of_one();
    int first = partition_first(whole_cells(state), holders->rank, holders->size);
    LIST(Claim) claims = {0};
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        if (!cell_is_in_range(state, cell))
            refuse_cell(mesh, cell, name);
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int neighbour = mesh->neighbours[face_index(mesh, cell, face)],
                link = mesh->links[face_index(mesh, cell, face)];
            Claim claim = {.cell = neighbour,
                           .face = link & LINK_FACE,
                           .back_cell = first + cell,
                           .back_face = face,
                           .link = link};
            if (neighbour >= first && neighbour < first + mesh->cell_count) {
                if (!claim_holds(mesh, first, claim))
                    refuse_cell(mesh, cell, name);
            } else if (neighbour >= 0) {
                APPEND(claims, claim);
            }
        }
    }
    Mail mail = mail_send_to_owners(holders, whole_cells(state), claims.items, claims.count, sizeof(Claim));
    for (const Claim *claim = mail.items; claim < (const Claim *)mail.items + mail.count; claim++)
        if (!claim_holds(mesh, first, *claim))
            refuse_cell(mesh, claim->cell - first, name);
    mail_free(&mail);
    release(claims.items);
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

static void check_samples(const State *state, const char *name)
{
    const FlowDefinition *flow = &state->problem.flow;
    const Mesh *mesh = &state->mesh;
    const VelocitySamples *samples = &flow->samples;
    const Grid *grid = &samples->grid;
    double expected = grid->counts[0] ? 1 : samples->lattice.order ? samples->sample_count : whole_nodes(state);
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

static void check_problem(const State *state, const char *name)
{
    const Problem *problem = &state->problem;
    long facets = 0;
    for (int i = 0; i < problem->surfaces.count; i++) {
        check_that(problem->surfaces.sizes[i] > 0, name, "a surface has no facets");
        facets += problem->surfaces.sizes[i];
    }
    check_that(facets == problem->surfaces.facet_count && problem->start_time >= 0, name, "its shape is incomplete");
    check_survey(&problem->flow, name);
    if (problem->flow.samples.time_count)
        check_samples(state, name);
}

static void check_band(const State *state, const Team *team, const char *name)
{
    size_t count;
    const int32_t *own_last = state->band_count ? &state->band_cells[state->band_count - 1] : &(int32_t){-1};
    int32_t previous = -1, *lasts = team_concatenate(team, own_last, 1, sizeof *lasts, true, &count);
    for (int rank = 0; rank < team->rank; rank++)
        previous = lasts[rank] > previous ? lasts[rank] : previous;
    release(lasts);
    for (int i = 0; i < state->band_count; previous = state->band_cells[i++])
        check_that(state->band_cells[i] > previous && state->band_cells[i] < whole_cells(state), name,
                   "band_cell is not an ascending list of cells");
}

void check_field(State *state, const Team *team, const char *name)
{
    const Mesh *mesh = &state->mesh;
    check_problem(state, name);
    check_that(state->size > 0 && state->clock.time >= state->problem.start_time && state->record_count > 0, name,
               "its size, clock or history is out of range");
    for (int node = 0; state->node_sizes && node < mesh->node_count; node++)
        check_that(state->node_sizes[node] > 0, name, "a node's size is not positive");

    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        check_that(!(kinds >> kind & 1) || lattice_size(kind, state->order) <= state->points_per_cell, name,
                   "it has too few points for its order");
    check_that(state->points_per_cell <= MOST_POINTS, name, "it has too many points for its order");
    check_band(state, team, name);
}
