#include "state/division.h"

#include <string.h>

#include "base/ordering.h"

/* Of each of some levels of `total` rows. Releases the whole. */
static void *keep_partition(const Team *team, void *whole, int levels, int total, size_t row_bytes)
{
    if (!whole)
        return NULL;
    size_t first = (size_t)partition_first(total, team->rank, team->size);
    size_t bytes = (size_t)partition_count(total, team) * row_bytes;
    char *kept = allocate((size_t)levels, bytes ? bytes : 1);
    for (size_t level = 0; level < (size_t)levels; level++)
        memcpy(kept + level * bytes, (char *)whole + (level * (size_t)total + first) * row_bytes, bytes);
    release(whole);
    return kept;
}

static void divide_flow(FlowDefinition *flow, const Mesh *whole, const Team *team)
{
    VelocitySamples *samples = &flow->samples;
    SharedLattice *lattice = &samples->lattice;
    int cells = whole->cell_count;
    if (samples_lie_on_cells(samples))
        samples->values = keep_partition(team, samples->values, samples->time_count, samples->sample_count,
                                         (size_t)whole->dimension * sizeof(double));
    lattice->cell_nodes =
        keep_partition(team, lattice->cell_nodes, 1, cells, (size_t)lattice->nodes_per_cell * sizeof(int32_t));
    flow->closed = keep_partition(team, flow->closed, 1, cells, sizeof *flow->closed);
    flow->corrections = keep_partition(team, flow->corrections, flow->corrected_levels, cells,
                                       (size_t)whole->faces_per_cell * sizeof(double));
}

void state_divide(State *state, const Team *team)
{
    int cells = state->whole_cell_count = state->mesh.cell_count;
    int nodes = state->whole_node_count = state->mesh.node_count;
    if (team->size == 1)
        return;
    size_t row_bytes = (size_t)state->points_per_cell * sizeof(double);
    divide_flow(&state->problem.flow, &state->mesh, team);
    state->node_sizes = keep_partition(team, state->node_sizes, 1, nodes, sizeof(double));
    state->stretches = keep_partition(team, state->stretches, 1, cells, sizeof(CellStretch));
    state->means = keep_partition(team, state->means, 1, cells, sizeof(double));
    state->band_cells = keep_partition(team, state->band_cells, 1, state->band_count, sizeof(int32_t));
    state->phi = keep_partition(team, state->phi, 1, state->band_count, row_bytes);
    state->psi = keep_partition(team, state->psi, 1, state->band_count, row_bytes);
    state->band_count = partition_count(state->band_count, team);
    Mesh part = mesh_divide(&state->mesh, team).mesh;
    mesh_free(&state->mesh);
    state->mesh = part;
}

static void borrow_mesh(State *state, const MeshShare *share)
{
    state->mesh = share->whole ? share->whole->mesh : *share->mesh;
    state->whole_cell_count = share->total;
    state->whole_node_count = share->whole ? share->whole->node_count : share->mesh->node_count;
}

/* Releases the items. */
static void *returned(const Route *route, void *items, int count, size_t row_bytes)
{
    void *rows = allocate((size_t)count, row_bytes);
    route_return(route, items, row_bytes, rows);
    release(items);
    return rows;
}

static void deposit_band(State *state, const MeshShare *share)
{
    const Team *team = share->team;
    size_t count = (size_t)state->band_count, row_bytes = (size_t)state->points_per_cell * sizeof(double);
    SortKey *keys = NEW(SortKey, count);
    for (size_t k = 0; k < count; k++)
        keys[k].major = (uint64_t)(state->band_cells[k] = share_number(share, state->band_cells[k]));
    int32_t *places = places_in_order(team, keys, count);
    double total = (double)count;
    team_sum(team, &total, 1);
    Route route = route_to_partitions(team, (int)total, places, count);
    state->band_count = partition_count((int)total, team);
    state->band_cells = returned(&route, state->band_cells, state->band_count, sizeof(int32_t));
    state->phi = returned(&route, state->phi, state->band_count, row_bytes);
    state->psi = returned(&route, state->psi, state->band_count, row_bytes);
    route_free(&route);
    RELEASE(keys, places);
}

/* For a node that no cell uses. */
static double *mean_sizes(const State *state, int count)
{
    double *sizes = NEW(double, count);
    for (int node = 0; node < count; node++)
        sizes[node] = state->size;
    return sizes;
}

void state_deposit(State *state, const MeshShare *share)
{
    borrow_mesh(state, share);
    if (!share->whole)
        return;
    State shared = *state;
    state->means = share_deposit(share, shared.means, sizeof(double));
    if (shared.stretches)
        state->stretches = share_deposit(share, shared.stretches, sizeof(CellStretch));
    if (shared.node_sizes) {
        state->node_sizes = mean_sizes(state, state->mesh.node_count);
        share_deposit_nodes(share, shared.node_sizes, sizeof(double), state->node_sizes);
    }
    RELEASE(shared.means, shared.stretches, shared.node_sizes);
    deposit_band(state, share);
}

static bool is_same_cell(const Mesh *a, const Mesh *b, int cell)
{
    Vector one[MOST_CELL_NODES], other[MOST_CELL_NODES];
    if (a->kinds[cell] != b->kinds[cell])
        return false;
    int count = cell_coordinates(a, cell, one);
    cell_coordinates(b, cell, other);
    double tolerance = 1e-9 * cell_size(a, cell);
    for (int i = 0; i < count; i++)
        if (distance(one[i], other[i]) > tolerance)
            return false;
    return true;
}

/* The cells are sorted by place, so they match however they were numbered and divided. The nodes need not. */
static bool have_same_cells(const State *one, const State *other, const Team *team)
{
    const Mesh *a = &one->mesh, *b = &other->mesh;
    bool same = one->whole_cell_count == other->whole_cell_count && a->axisymmetric == b->axisymmetric &&
                a->order == b->order && a->nodes_per_cell == b->nodes_per_cell;
    if (!same)
        return false;
    MeshPartition first = state_mesh_partition(one, team), second = state_mesh_partition(other, team);
    for (int cell = 0; same && cell < a->cell_count; cell++)
        same = is_same_cell(first.mesh, second.mesh, cell);
    mesh_partition_free(&first);
    mesh_partition_free(&second);
    return !team_any(team, !same);
}

bool state_move_to_share(State *state, const MeshShare *share, const Team *team)
{
    State moved = *state;
    borrow_mesh(&moved, share);
    if (!have_same_cells(state, &moved, team))
        return false;
    const Mesh *from = &state->mesh, *to = &moved.mesh;
    size_t entries = (size_t)to->cell_count * (size_t)to->nodes_per_cell;
    if (state->node_sizes) {
        Column by_entry = {state->node_sizes, NEW(double, entries), sizeof(double)};
        mail_fetch_rows(team, state->whole_node_count, from->cell_nodes, entries, &by_entry, 1);
        moved.node_sizes = mean_sizes(state, to->node_count);
        return_to_partitions(team, moved.whole_node_count, to->cell_nodes, entries, by_entry.to, sizeof(double),
                             moved.node_sizes);
        RELEASE(by_entry.to, state->node_sizes);
    }
    if (team_any(team, state->whole_node_count != moved.whole_node_count ||
                           memcmp(from->cell_nodes, to->cell_nodes, entries * sizeof(int32_t)) != 0)) {
        flow_definition_free(&moved.problem.flow);
        release(moved.problem.shape);
        moved.problem.shape = NULL;
    }
    if (from->boundary_names.count != to->boundary_names.count) { /* what was kept by boundary no longer fits */
        release(moved.crossings);
        moved.crossings = NULL;
        if (moved.problem.inlets) {
            warn("the mesh lacks the boundaries that the state has as inlets, so no phase enters by them");
            release(moved.problem.inlets);
            moved.problem.inlets = NEW(int32_t, to->boundary_names.count);
        }
    }
    mesh_free(&state->mesh);
    *state = moved;
    return true;
}
