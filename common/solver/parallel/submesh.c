#include "solver/parallel/submesh.h"

#include <string.h>

#include "base/key_table.h"
#include "base/mail.h"

enum { NO_LEVEL = -1, MOST_GROWTH = 2, SPARE_CELLS = 4096 };

struct Submesh {
    const Team *team;
    StoredMesh stored;
    const FlowDefinition *stored_flow;
    LocalSizes sizes;
    Flow flow;
    /* The rest is for a divided mesh. Each cell has nodes and samples of its own, so cells come and go singly. */
    Mesh mesh;
    double *node_sizes;
    CellStretch *stretches;
    FlowDefinition definition;
    KeyTable numbers;
    int capacity, needed; /* the second is the count once the first band was taken, or zero until then */
    bool *linked;         /* whether a cell's neighbours are cells yet, and not numbers */
    int samples_per_cell; /* zero unless the flow has values on the mesh */
    int32_t *sample_numbers;
    long levels[FLOW_LEVELS];
    double *values[FLOW_LEVELS], *corrections[FLOW_LEVELS];
    /* Of a supplied flow. */
    double *fluxes;
    uint32_t *rounds, round; /* the one of which each cell has the values, and the present one */
};

bool submesh_is_divided(const Submesh *submesh)
{
    return submesh->stored.whole_cells;
}

static void start_empty(Submesh *submesh)
{
    const Mesh *mesh = submesh->stored.sizes.mesh;
    submesh->mesh = (Mesh){.dimension = mesh->dimension,
                           .order = mesh->order,
                           .nodes_per_cell = mesh->nodes_per_cell,
                           .faces_per_cell = mesh->faces_per_cell,
                           .other_kinds = mesh->other_kinds,
                           .on_sphere = mesh->on_sphere,
                           .axisymmetric = mesh->axisymmetric,
                           .is_porous = mesh->is_porous};
    submesh->sizes.mesh = &submesh->mesh;
    submesh->sizes.at_nodes = submesh->node_sizes = submesh->sizes.at_nodes ? NEW(double, 0) : NULL;
    submesh->sizes.stretches = submesh->stretches = submesh->sizes.stretches ? NEW(CellStretch, 0) : NULL;
    FlowDefinition *flow = &submesh->definition;
    *flow = *submesh->stored_flow;
    flow->store = NULL;
    flow->corrections = NULL;
    flow->closed = flow->samples.lattice.cell_nodes = NULL;
    if (flow->samples.time_count && !flow->samples.grid.counts[0])
        submesh->samples_per_cell =
            flow->samples.lattice.order ? flow->samples.lattice.nodes_per_cell : mesh->nodes_per_cell;
}

Submesh *submesh_create(const StoredMesh *stored, const FlowDefinition *flow, const Team *team)
{
    Submesh *submesh = NEW(Submesh, 1);
    *submesh = (Submesh){.team = team,
                         .stored = *stored,
                         .stored_flow = flow,
                         .sizes = stored->sizes,
                         .numbers.key_words = 1,
                         .round = 1};
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        submesh->levels[slot] = NO_LEVEL;
    if (submesh_is_divided(submesh))
        start_empty(submesh);
    submesh->flow = flow_of_part(submesh_is_divided(submesh) ? &submesh->definition : flow, submesh->sizes.mesh,
                                 submesh->sizes.mean);
    if (submesh_is_divided(submesh) && flow->store) {
        const Mesh *mesh = stored->sizes.mesh;
        StoreLayout layout = flow_store_layout(flow, mesh->dimension, face_index(mesh, stored->whole_cells, 0));
        submesh->flow.store = store_open(flow->store, layout, flow->store_checksum, team);
    }
    return submesh;
}

void submesh_free(Submesh *submesh)
{
    flow_free(&submesh->flow);
    mesh_free(&submesh->mesh);
    RELEASE(submesh->node_sizes, submesh->stretches, submesh->definition.closed,
            submesh->definition.samples.lattice.cell_nodes, submesh->linked, submesh->sample_numbers, submesh->fluxes,
            submesh->rounds);
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        release(submesh->values[slot]);
        release(submesh->corrections[slot]);
    }
    key_table_free(&submesh->numbers);
    release(submesh);
}

const Mesh *submesh_mesh(const Submesh *submesh)
{
    return submesh->sizes.mesh;
}

const LocalSizes *submesh_sizes(const Submesh *submesh)
{
    return &submesh->sizes;
}

const Flow *submesh_flow(const Submesh *submesh)
{
    return &submesh->flow;
}

const int32_t *submesh_numbers(const Submesh *submesh)
{
    return submesh->numbers.keys;
}

bool submesh_make_room(Submesh *submesh)
{
    submesh->needed = submesh->needed ? submesh->needed : submesh->numbers.count;
    if (submesh->numbers.count <= (long)MOST_GROWTH * submesh->needed + SPARE_CELLS)
        return false;
    key_table_free(&submesh->numbers);
    submesh->mesh.cell_count = submesh->needed = 0;
    return true;
}

static void grow(Submesh *submesh)
{
    Mesh *mesh = &submesh->mesh;
    FlowDefinition *flow = &submesh->definition;
    submesh->capacity = submesh->numbers.count + submesh->numbers.count / 4 + 1;
    size_t cells = (size_t)submesh->capacity, nodes = cells * (size_t)mesh->nodes_per_cell;
    size_t faces = cells * (size_t)mesh->faces_per_cell, samples = cells * (size_t)submesh->samples_per_cell;
    RESIZE(mesh->nodes, nodes);
    RESIZE(mesh->cell_nodes, nodes);
    RESIZE(mesh->kinds, cells);
    RESIZE(mesh->cell_numbers, cells);
    RESIZE(mesh->measures, cells);
    RESIZE(mesh->neighbours, faces);
    RESIZE(mesh->links, faces);
    RESIZE(submesh->linked, cells);
    RESIZE(submesh->sample_numbers, flow->supplier.fetch ? 0 : samples);
    RESIZE(submesh->rounds, cells);
    if (submesh->node_sizes)
        submesh->sizes.at_nodes = RESIZE(submesh->node_sizes, nodes);
    if (submesh->stretches)
        submesh->sizes.stretches = RESIZE(submesh->stretches, cells);
    if (submesh->stored_flow->closed)
        RESIZE(flow->closed, cells);
    if (flow->samples.lattice.order)
        RESIZE(flow->samples.lattice.cell_nodes, samples);
    if (flow->supplier.fetch && flow->divergence == PROJECT)
        submesh->flow.supplied_fluxes = RESIZE(submesh->fluxes, faces);
    for (int slot = 0; slot < (flow->supplier.fetch ? 1 : FLOW_LEVELS); slot++) {
        if (samples)
            submesh->flow.slot_values[slot] = RESIZE(submesh->values[slot], samples * (size_t)mesh->dimension);
        if (flow->corrected_levels)
            submesh->flow.slot_corrections[slot] = RESIZE(submesh->corrections[slot], faces);
    }
}

/* One level of a flow's array, `total` rows of `width`: whole in the store, or else divided among the ranks. */
typedef struct {
    FlowStore *store;
    StoredArray array;
    const double *partition;
    long level;
    int total, width;
} LevelRows;

static void fetch_level_rows(const Team *team, LevelRows from, const int32_t *rows, size_t count, double *to)
{
    size_t width = (size_t)from.width;
    if (!from.store) {
        int held = partition_first(from.total, team->rank + 1, team->size) -
                   partition_first(from.total, team->rank, team->size);
        Column column = {from.partition + (size_t)from.level * (size_t)held * width, to, width * sizeof *to};
        mail_fetch_rows(team, from.total, rows, count, &column, 1);
        return;
    }
    for (size_t k = 0; k < count; k++)
        if (rows[k] >= 0)
            memcpy(to + k * width, store_part(from.store, from.array, from.level, (size_t)rows[k] * width, width),
                   width * sizeof *to);
}

/* For the cells from `first` on. */
static void fetch_level(Submesh *submesh, int slot, int first)
{
    const FlowDefinition *flow = submesh->stored_flow;
    const Mesh *mesh = &submesh->mesh;
    size_t count = (size_t)(mesh->cell_count - first), per_cell = (size_t)submesh->samples_per_cell;
    LevelRows values = {.store = submesh->flow.store,
                        .array = STORED_VALUES,
                        .partition = flow->samples.values,
                        .level = submesh->levels[slot],
                        .total = flow->samples.sample_count,
                        .width = mesh->dimension};
    LevelRows corrections = {.store = submesh->flow.store,
                             .array = STORED_CORRECTIONS,
                             .partition = flow->corrections,
                             .level = submesh->levels[slot],
                             .total = submesh->stored.whole_cells,
                             .width = mesh->faces_per_cell};
    if (per_cell)
        fetch_level_rows(submesh->team, values, submesh->sample_numbers + (size_t)first * per_cell, count * per_cell,
                         submesh->values[slot] + (size_t)first * per_cell * (size_t)mesh->dimension);
    if (flow->corrected_levels)
        fetch_level_rows(submesh->team, corrections, count ? submesh->numbers.keys + first : NULL, count,
                         submesh->corrections[slot] + face_index(mesh, first, 0));
}

void submesh_load_levels(Submesh *submesh, const Window *window)
{
    if (!submesh_is_divided(submesh) || submesh->definition.supplier.fetch)
        return;
    for (int slot = 0; slot < FLOW_LEVELS; slot++) {
        if (submesh->levels[slot] == window->level[slot])
            continue;
        submesh->levels[slot] = window->level[slot];
        if (submesh->levels[slot] != NO_LEVEL)
            fetch_level(submesh, slot, 0);
        store_rest(submesh->flow.store);
    }
}

static void fetch_cell_rows(Submesh *submesh, int first, size_t count)
{
    const Mesh *from = submesh->stored.sizes.mesh, *to = &submesh->mesh;
    const FlowDefinition *flow = submesh->stored_flow;
    size_t word = sizeof(int32_t), face = face_index(to, first, 0), faces = (size_t)to->faces_per_cell;
    const Column columns[] = {
        {from->kinds, to->kinds + first, word},
        {from->cell_nodes, cell_node_list(to, first), (size_t)to->nodes_per_cell * word},
        {from->cell_numbers, to->cell_numbers + first, sizeof *to->cell_numbers},
        {from->measures, to->measures + first, sizeof *to->measures},
        {from->neighbours, to->neighbours + face, faces * word},
        {from->links, to->links + face, faces * word},
        {submesh->stored.sizes.stretches, submesh->stretches ? submesh->stretches + first : NULL, sizeof(CellStretch)},
        {flow->closed, flow->closed ? submesh->definition.closed + first : NULL, word},
        {!submesh->samples_per_cell    ? NULL
         : flow->samples.lattice.order ? flow->samples.lattice.cell_nodes
                                       : from->cell_nodes,
         submesh->sample_numbers + (size_t)first * (size_t)submesh->samples_per_cell,
         (size_t)submesh->samples_per_cell * word},
    };
    mail_fetch_rows(submesh->team, submesh->stored.whole_cells, count ? submesh->numbers.keys + first : NULL, count,
                    columns, LENGTH(columns));
}

static void fetch_nodes(Submesh *submesh, int first)
{
    Mesh *mesh = &submesh->mesh;
    size_t start = (size_t)first * (size_t)mesh->nodes_per_cell,
           end = (size_t)mesh->cell_count * (size_t)mesh->nodes_per_cell;
    if (end > INT32_MAX)
        fail("the band has too many cells for one rank; use more ranks");
    const Column columns[] = {
        {submesh->stored.sizes.mesh->nodes, mesh->nodes + start, sizeof(Vector)},
        {submesh->stored.sizes.at_nodes, submesh->node_sizes ? submesh->node_sizes + start : NULL, sizeof(double)},
    };
    mail_fetch_rows(submesh->team, submesh->stored.whole_nodes, mesh->cell_nodes + start, end - start, columns,
                    LENGTH(columns));
    for (size_t node = start; node < end; node++)
        mesh->cell_nodes[node] = mesh->cell_nodes[node] == NO_NODE ? NO_NODE : (int32_t)node;
    mesh->node_count = (int)end;
}

/* Those that have a number in the table, and nothing else yet. */
static void fetch_new_cells(Submesh *submesh)
{
    int first = submesh->mesh.cell_count;
    if (!team_any(submesh->team, submesh->numbers.count > first) && submesh->capacity)
        return;
    if (submesh->numbers.count >= submesh->capacity)
        grow(submesh);
    submesh->mesh.cell_count = submesh->numbers.count;
    fetch_cell_rows(submesh, first, (size_t)(submesh->numbers.count - first));
    fetch_nodes(submesh, first);
    SharedLattice *lattice = &submesh->definition.samples.lattice;
    for (int cell = first; cell < submesh->mesh.cell_count; cell++) {
        submesh->linked[cell] = false;
        submesh->rounds[cell] = 0;
        for (int i = 0; i < submesh->samples_per_cell && lattice->order; i++)
            lattice_nodes_of(lattice, cell)[i] = cell * submesh->samples_per_cell + i;
    }
    for (int slot = 0; slot < FLOW_LEVELS; slot++)
        if (submesh->levels[slot] != NO_LEVEL)
            fetch_level(submesh, slot, first);
}

void submesh_take(Submesh *submesh, const int32_t *numbers, size_t count, int32_t *cells)
{
    for (size_t k = 0; k < count; k++)
        cells[k] = submesh_is_divided(submesh) ? key_table_add(&submesh->numbers, &numbers[k]) : numbers[k];
    if (!submesh_is_divided(submesh))
        return;
    fetch_new_cells(submesh);
    const Mesh *mesh = &submesh->mesh;
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        int32_t *neighbours = mesh->neighbours + face_index(mesh, *cell, 0);
        for (int face = 0; !submesh->linked[*cell] && face < cell_info(mesh, *cell)->faces; face++)
            if (neighbours[face] >= 0)
                neighbours[face] = key_table_add(&submesh->numbers, &neighbours[face]);
        submesh->linked[*cell] = true;
    }
    fetch_new_cells(submesh);
}

void submesh_forget_flow(Submesh *submesh)
{
    submesh->definition.survey = submesh->stored_flow->survey;
    submesh->round++;
}

static void list_if_stale(Submesh *submesh, int cell, Indices *stale)
{
    if (submesh->rounds[cell] != submesh->round)
        APPEND(*stale, cell);
    submesh->rounds[cell] = submesh->round;
}

/* A seam's flux is sampled from its left side. */
void submesh_supply(Submesh *submesh, const int32_t *cells, size_t count)
{
    const Supplier *supplier = &submesh->definition.supplier;
    const Mesh *mesh = &submesh->mesh;
    if (!supplier->fetch)
        return;
    Indices stale = {0};
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        list_if_stale(submesh, *cell, &stale);
        for (size_t index = face_index(mesh, *cell, 0); index < face_index(mesh, *cell + 1, 0); index++)
            if ((mesh->links[index] & (LINK_PERIODIC | LINK_LEFT)) == LINK_PERIODIC)
                list_if_stale(submesh, mesh->neighbours[index], &stale);
    }
    size_t values = (size_t)submesh->samples_per_cell * (size_t)mesh->dimension, faces = (size_t)mesh->faces_per_cell;
    int32_t *numbers = NEW(int32_t, stale.count);
    for (size_t k = 0; k < stale.count; k++)
        numbers[k] = submesh->numbers.keys[stale.items[k]];
    double *rows = reallocate(NULL, stale.count * (values + faces), sizeof *rows), *row = rows;
    supplier->fetch(supplier->context, numbers, stale.count, rows);
    FOR_EACH (cell, stale) {
        memcpy(submesh->values[0] + (size_t)*cell * values, row, values * sizeof *row);
        if (submesh->fluxes)
            memcpy(submesh->fluxes + (size_t)*cell * faces, row + values, faces * sizeof *row);
        row += values + faces;
    }
    RELEASE(stale.items, numbers, rows);
}
