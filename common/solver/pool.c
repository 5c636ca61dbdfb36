#include "solver/pool.h"

#include <string.h>

#include "base/key_table.h"
#include "base/mail.h"

enum { NO_LEVEL = -1, MOST_GROWTH = 2, SPARE_CELLS = 4096 };

struct Pool {
    State *state;
    const Team *team;
    Flow flow;
    /* The rest is for a divided mesh. Each cell has nodes and samples of its own, so cells come and go singly. */
    State share;
    FlowStore store;
    KeyTable numbers;
    int capacity, needed; /* the second is the count once the first band was taken, or zero until then */
    bool *linked;         /* whether a cell's neighbours are cells yet, and not numbers */
    int samples_per_cell; /* zero unless the flow has values on the mesh */
    int32_t *sample_numbers;
    long levels[FLOW_LEVELS];
    double *values[FLOW_LEVELS], *corrections[FLOW_LEVELS];
};

static bool is_divided(const Pool *pool)
{
    return pool->state->whole_cell_count;
}

/* Sets the members in which a pool differs from a share. */
static void take_arrays(State *to, const State *from)
{
    to->mesh = from->mesh;
    to->node_sizes = from->node_sizes;
    to->means = from->means;
    to->problem.flow = from->problem.flow;
}

static void stand_in_for_share(Pool *pool)
{
    State *state = pool->state;
    const Mesh *mesh = &pool->share.mesh;
    FlowDefinition *flow = &state->problem.flow;
    state->mesh = (Mesh){.dimension = mesh->dimension,
                         .order = mesh->order,
                         .nodes_per_cell = mesh->nodes_per_cell,
                         .faces_per_cell = mesh->faces_per_cell,
                         .other_kinds = mesh->other_kinds,
                         .on_sphere = mesh->on_sphere};
    state->node_sizes = state->node_sizes ? NEW(double, 0) : NULL;
    state->means = NULL;
    if (flow->store) {
        size_t values = (size_t)flow->samples.time_count * (size_t)flow->samples.sample_count * (size_t)mesh->dimension;
        size_t corrections = (size_t)flow->corrected_levels * face_index(mesh, state->whole_cell_count, 0);
        pool->store = store_map(flow->store, values + corrections, pool->team->rank ? -1 : flow->store_checksum);
        flow->samples.values = (double *)pool->store.values;
    }
    flow->store = NULL;
    flow->corrections = NULL;
    flow->closed = flow->samples.lattice.cell_nodes = NULL;
    if (flow->samples.time_count && !flow->samples.grid.counts[0])
        pool->samples_per_cell =
            flow->samples.lattice.order ? flow->samples.lattice.nodes_per_cell : mesh->nodes_per_cell;
}

Pool *pool_create(State *state, const Team *team)
{
    Pool *pool = NEW(Pool, 1);
    *pool = (Pool){.state = state, .team = team, .share = *state, .numbers.key_words = 1};
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        pool->levels[slot] = NO_LEVEL;
    if (is_divided(pool))
        stand_in_for_share(pool);
    pool->flow = flow_of_part(&state->problem.flow, &state->mesh, state->size);
    return pool;
}

void pool_free(Pool *pool)
{
    State *state = pool->state;
    flow_free(&pool->flow);
    if (is_divided(pool)) {
        mesh_free(&state->mesh);
        void *arrays[] = {state->node_sizes,
                          state->means,
                          state->problem.flow.closed,
                          state->problem.flow.samples.lattice.cell_nodes,
                          pool->linked,
                          pool->sample_numbers};
        for (int i = 0; i < LENGTH(arrays); i++)
            release(arrays[i]);
        for (int slot = 0; slot < FLOW_LEVELS; slot++) {
            release(pool->values[slot]);
            release(pool->corrections[slot]);
        }
        key_table_free(&pool->numbers);
        store_unmap(&pool->store);
        take_arrays(state, &pool->share);
    }
    release(pool);
}

State pool_stored_state(const Pool *pool)
{
    State stored = *pool->state;
    if (is_divided(pool))
        take_arrays(&stored, &pool->share);
    return stored;
}

Flow *pool_flow(Pool *pool)
{
    return &pool->flow;
}

const int32_t *pool_numbers(const Pool *pool)
{
    return pool->numbers.keys;
}

bool pool_make_room(Pool *pool)
{
    pool->needed = pool->needed ? pool->needed : pool->numbers.count;
    if (pool->numbers.count <= (long)MOST_GROWTH * pool->needed + SPARE_CELLS)
        return false;
    key_table_free(&pool->numbers);
    pool->state->mesh.cell_count = pool->needed = 0;
    return true;
}

static void grow(Pool *pool)
{
    State *state = pool->state;
    Mesh *mesh = &state->mesh;
    FlowDefinition *flow = &state->problem.flow;
    pool->capacity = pool->numbers.count + pool->numbers.count / 4 + 1;
    size_t cells = (size_t)pool->capacity, nodes = cells * (size_t)mesh->nodes_per_cell;
    size_t faces = cells * (size_t)mesh->faces_per_cell, samples = cells * (size_t)pool->samples_per_cell;
    RESIZE(mesh->nodes, nodes);
    RESIZE(mesh->cell_nodes, nodes);
    RESIZE(mesh->kinds, cells);
    RESIZE(mesh->cell_numbers, cells);
    RESIZE(mesh->measures, cells);
    RESIZE(mesh->neighbours, faces);
    RESIZE(mesh->links, faces);
    RESIZE(state->means, cells);
    RESIZE(pool->linked, cells);
    RESIZE(pool->sample_numbers, samples);
    if (state->node_sizes)
        RESIZE(state->node_sizes, nodes);
    if (pool->share.problem.flow.closed)
        RESIZE(flow->closed, cells);
    if (flow->samples.lattice.order)
        RESIZE(flow->samples.lattice.cell_nodes, samples);
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (samples)
            pool->flow.slot_values[slot] = RESIZE(pool->values[slot], samples * (size_t)mesh->dimension);
        if (flow->corrected_levels)
            pool->flow.slot_corrections[slot] = RESIZE(pool->corrections[slot], faces);
    }
}

/* One level of a flow's array, `total` rows of `width`: whole in the store, or else divided among the ranks. */
typedef struct {
    const double *in_store, *share;
    long level;
    int total, width;
} LevelRows;

static void fetch_level_rows(const Team *team, LevelRows from, const int32_t *rows, size_t count, double *to)
{
    size_t width = (size_t)from.width;
    if (!from.in_store) {
        int held =
            share_first(from.total, team->rank + 1, team->size) - share_first(from.total, team->rank, team->size);
        Column column = {from.share + (size_t)from.level * (size_t)held * width, to, width * sizeof *to};
        mail_fetch_rows(team, from.total, rows, count, &column, 1);
        return;
    }
    const double *level = from.in_store + (size_t)from.level * (size_t)from.total * width;
    for (size_t k = 0; k < count; k++)
        if (rows[k] >= 0)
            memcpy(to + k * width, level + (size_t)rows[k] * width, width * sizeof *to);
}

/* For the cells from `first` on. */
static void fetch_level(Pool *pool, int slot, int first)
{
    const FlowDefinition *flow = &pool->share.problem.flow;
    const Mesh *mesh = &pool->state->mesh;
    size_t count = (size_t)(mesh->cell_count - first), per_cell = (size_t)pool->samples_per_cell;
    LevelRows values = {.in_store = pool->store.values,
                        .share = flow->samples.values,
                        .level = pool->levels[slot],
                        .total = flow->samples.sample_count,
                        .width = mesh->dimension};
    size_t all_values = (size_t)flow->samples.time_count * (size_t)values.total * (size_t)values.width;
    LevelRows corrections = {.in_store = pool->store.values ? pool->store.values + all_values : NULL,
                             .share = flow->corrections,
                             .level = pool->levels[slot],
                             .total = pool->state->whole_cell_count,
                             .width = mesh->faces_per_cell};
    if (per_cell)
        fetch_level_rows(pool->team, values, pool->sample_numbers + (size_t)first * per_cell, count * per_cell,
                         pool->values[slot] + (size_t)first * per_cell * (size_t)mesh->dimension);
    if (flow->corrected_levels)
        fetch_level_rows(pool->team, corrections, count ? pool->numbers.keys + first : NULL, count,
                         pool->corrections[slot] + face_index(mesh, first, 0));
}

void pool_load_levels(Pool *pool, const Window *window)
{
    for (int slot = 0; slot < FLOW_LEVELS && is_divided(pool); slot++) {
        if (pool->levels[slot] == window->level[slot])
            continue;
        pool->levels[slot] = window->level[slot];
        if (pool->levels[slot] != NO_LEVEL)
            fetch_level(pool, slot, 0);
        store_rest(&pool->store);
    }
}

static void fetch_cell_rows(Pool *pool, int first, size_t count)
{
    const Mesh *from = &pool->share.mesh, *to = &pool->state->mesh;
    const FlowDefinition *flow = &pool->share.problem.flow;
    size_t word = sizeof(int32_t), face = face_index(to, first, 0), faces = (size_t)to->faces_per_cell;
    const Column columns[] = {
        {from->kinds, to->kinds + first, word},
        {from->cell_nodes, cell_node_list(to, first), (size_t)to->nodes_per_cell * word},
        {from->cell_numbers, to->cell_numbers + first, sizeof *to->cell_numbers},
        {from->measures, to->measures + first, sizeof *to->measures},
        {from->neighbours, to->neighbours + face, faces * word},
        {from->links, to->links + face, faces * word},
        {flow->closed, flow->closed ? pool->state->problem.flow.closed + first : NULL, word},
        {!pool->samples_per_cell       ? NULL
         : flow->samples.lattice.order ? flow->samples.lattice.cell_nodes
                                       : from->cell_nodes,
         pool->sample_numbers + (size_t)first * (size_t)pool->samples_per_cell, (size_t)pool->samples_per_cell * word},
    };
    mail_fetch_rows(pool->team, pool->state->whole_cell_count, count ? pool->numbers.keys + first : NULL, count,
                    columns, LENGTH(columns));
}

static void fetch_nodes(Pool *pool, int first)
{
    State *state = pool->state;
    Mesh *mesh = &state->mesh;
    size_t start = (size_t)first * (size_t)mesh->nodes_per_cell,
           end = (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell;
    if (end > INT32_MAX)
        fail("the band has too many cells for one rank; use more ranks");
    const Column columns[] = {
        {pool->share.mesh.nodes, mesh->nodes + start, sizeof(Vector)},
        {pool->share.node_sizes, state->node_sizes ? state->node_sizes + start : NULL, sizeof(double)},
    };
    mail_fetch_rows(pool->team, state->whole_node_count, mesh->cell_nodes + start, end - start, columns,
                    LENGTH(columns));
    for (size_t node = start; node < end; node++)
        mesh->cell_nodes[node] = mesh->cell_nodes[node] == NO_NODE ? NO_NODE : (int32_t)node;
    mesh->node_count = (int)end;
}

/* Those that have a number in the table, and nothing else yet. */
static void fetch_new_cells(Pool *pool)
{
    State *state = pool->state;
    int first = state->mesh.cell_count;
    if (!team_any(pool->team, pool->numbers.count > first) && pool->capacity)
        return;
    if (pool->numbers.count >= pool->capacity)
        grow(pool);
    state->mesh.cell_count = pool->numbers.count;
    fetch_cell_rows(pool, first, (size_t)(pool->numbers.count - first));
    fetch_nodes(pool, first);
    SharedLattice *lattice = &state->problem.flow.samples.lattice;
    for (int cell = first; cell < state->mesh.cell_count; cell++) {
        state->means[cell] = 0;
        pool->linked[cell] = false;
        for (int i = 0; i < pool->samples_per_cell && lattice->order; i++)
            lattice_nodes_of(lattice, cell)[i] = cell * pool->samples_per_cell + i;
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (pool->levels[slot] != NO_LEVEL)
            fetch_level(pool, slot, first);
}

void pool_take(Pool *pool, const int32_t *numbers, size_t count, int32_t *cells)
{
    for (size_t k = 0; k < count; k++)
        cells[k] = is_divided(pool) ? key_table_add(&pool->numbers, &numbers[k]) : numbers[k];
    if (!is_divided(pool))
        return;
    fetch_new_cells(pool);
    const Mesh *mesh = &pool->state->mesh;
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        int32_t *neighbours = mesh->neighbours + face_index(mesh, *cell, 0);
        for (int face = 0; !pool->linked[*cell] && face < cell_info(mesh, *cell)->faces; face++)
            if (neighbours[face] >= 0)
                neighbours[face] = key_table_add(&pool->numbers, &neighbours[face]);
        pool->linked[*cell] = true;
    }
    fetch_new_cells(pool);
}
