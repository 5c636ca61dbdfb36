/* The phase from a solver's volume fractions: the region where their smooth interpolant exceeds 1/2. */
#include "flow/resampler.h"
#include "formats/open.h"
#include "formats/recognise.h"
#include "state/fill.h"

typedef struct {
    const Mesh *mesh;
    VelocitySamples layout;
    const double *values;
    Edge edge;
    double reach;
} Fractions;

typedef struct {
    const Fractions *fractions;
    int cell;
    CellMap map;
} FractionsInCell;

static void enter_cell(const void *context, int cell, void *workspace)
{
    FractionsInCell *in = workspace;
    in->fractions = context;
    cell_map(in->fractions->mesh, in->cell = cell, &in->map);
}

static double level_at(const Fractions *f, Place place, Vector x)
{
    return samples_at(&f->layout, f->mesh, f->values, 1, x, place).x - 0.5;
}

static double level_in_cell(const void *workspace, Vector xi)
{
    const FractionsInCell *in = workspace;
    return level_at(in->fractions, (Place){in->cell, xi}, map_position(&in->map, xi));
}

static double distance_at(const void *context, Place place, Vector x)
{
    const Fractions *f = context;
    return (level_at(f, place, x) > 0 ? 1 : -1) * smaller(1e30, edge_foot(&f->edge, x, f->reach).distance);
}

static Edge trace_partition(const Fractions *f, const MeshPartition *partition)
{
    const Mesh *mesh = f->mesh;
    bool *seeds = NEW(bool, mesh->cell_count);
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        const KindInfo *info = cell_info(mesh, cell);
        bool inside = level_at(f, (Place){cell, info->centre}, cell_centre(mesh, cell)) > 0;
        for (int corner = 0; corner < info->corners; corner++)
            seeds[cell] |= (level_at(f, (Place){cell, info->corner[corner]},
                                     mesh->nodes[cell_corner(mesh, cell, corner)]) > 0) != inside;
    }
    Region region = {.context = f,
                     .size = sizeof(FractionsInCell),
                     .enter = enter_cell,
                     .level = level_in_cell,
                     .divisions = 2,
                     .precision = 1e-6};
    Edge edge = edge_trace_partition(partition, &region, seeds, true, NULL);
    release(seeds);
    return edge;
}

/* On a share the values lie on a lattice. They go to the partitions, each cell with nodes of its own. */
static Edge trace_edge(Fractions f, const MeshShare *share, const MeshPartition *partition)
{
    if (!share->whole)
        return trace_partition(&f, partition);
    SharedLattice *lattice = &f.layout.lattice;
    size_t width = (size_t)lattice->nodes_per_cell, count = width * (size_t)f.mesh->cell_count;
    double *rows = NEW(double, count);
    for (size_t k = 0; k < count; k++)
        rows[k] = lattice->cell_nodes[k] == NO_NODE ? 0 : f.values[lattice->cell_nodes[k]];
    double *values = share_deposit(share, rows, width * sizeof *rows);
    release(rows);
    f.mesh = partition->mesh;
    f.values = values;
    count = width * (size_t)f.mesh->cell_count;
    lattice->cell_nodes = NEW(int32_t, count);
    for (size_t k = 0; k < count; k++)
        lattice->cell_nodes[k] = (int32_t)k;
    Edge edge = trace_partition(&f, partition);
    RELEASE(values, lattice->cell_nodes);
    return edge;
}

void state_fill_from_fractions(State *state, const MeshShare *share, const FractionField *field)
{
    MeshPartition partition = share_partition(share);
    double volume = field->volume, whole = share_volume(share);
    Fractions f = {.mesh = &state->mesh,
                   .layout = field->layout,
                   .values = field->values,
                   .reach = state_profile_reach_over(state, &partition)};
    f.edge = trace_edge(f, share, &partition);
    mesh_partition_free(&partition);
    if (!f.edge.pieces.count && volume > 1e-6 * whole / share->total && volume < (1 - 1e-6) * whole)
        refuse("%s: its fractions have no interface: they pass 1/2 nowhere, over more than a cell", field->name);
    state_fill(
        state, share,
        &(Phase){.distance = distance_at, .context = &f, .has_volume = f.edge.pieces.count > 0, .volume = volume});
    edge_free(&f.edge);
}

/* That of the start, or of the one level that drives the run. */
static int choose_level(const Dataset *dataset, const State *state, const ProblemOptions *options)
{
    const TimeScale *flow = &state->problem.flow.samples.scale;
    const double *times = dataset->times.items;
    double origin = !dataset->dated ? 0 : flow->dated ? flow->epoch : times[0], wanted = origin + state_time(state);
    const char *text = request_value(&(DataRequest){.at = options->flow.at}, "time");
    int nearest = 0, count = (int)dataset->times.count;
    if (text && count > 1)
        wanted = dataset_parse_time(dataset, "--velocity-at time", text);
    for (int level = 1; level < count; level++)
        nearest = fabs(times[level] - wanted) < fabs(times[nearest] - wanted) ? level : nearest;
    if (count > 1)
        inform("%s: taking the fractions of time %.10g", dataset->name, times[nearest] - origin);
    return nearest;
}

static void check_values(const Dataset *dataset, const Level *level)
{
    for (size_t i = 0; i < dataset->count; i++)
        if (fabs(level->values[i].x - 0.5) > 0.5 + MOST_FRACTION_EXCESS)
            refuse("%s: the value at %s %zu is %g, and a volume fraction lies between 0 and 1; see --fraction-name",
                   dataset->name, dataset->location == AT_CELLS ? "cell" : "point", i, level->values[i].x);
}

void state_fill_from_fraction_file(State *state, const ProblemOptions *options)
{
    const Mesh *mesh = &state->mesh;
    DataRequest request = {.purpose = FOR_FRACTION, .names = options->fraction_name, .mesh = mesh};
    FOR_EACH (word, options->flow.at)
        if (request_value(&(DataRequest){.at = {word, 1, 1}}, "region")
                ? names_a_case(options->fraction_file)
                : !request_value(&(DataRequest){.at = {word, 1, 1}}, "time") &&
                      text_ends_with(options->fraction_file, ".nc"))
            APPEND(request.at, *word);
    const char *path = options->fraction_file;
    Dataset *dataset = dataset_open(&(Words){&path, 1, 1}, &request);
    Level level = dataset_level(dataset, choose_level(dataset, state, options));
    check_values(dataset, &level);

    FlowDefinition owner = {0};
    Resampler *resampler = resampler_create(dataset, mesh, state->order, &owner.samples);
    double *values = NEW(double, owner.samples.sample_count);
    bool *wet = NEW(bool, mesh->cell_count), any = false;
    resampler_sample(resampler, &level, 1, values, wet);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        any |= wet[cell];
    if (!any)
        refuse("%s: does not cover the mesh: it has no fraction at any cell's centre", dataset->name);
    MeshShare whole = mesh_share_whole(mesh);
    state_fill_from_fractions(state, &whole,
                              &(FractionField){.name = dataset->name,
                                               .layout = owner.samples,
                                               .values = values,
                                               .volume = resampler_integral(resampler, &level, values)});

    resampler_free(resampler);
    flow_definition_free(&owner);
    level_free(&level);
    dataset_close(dataset);
    void *spent[] = {values, wet, request.at.items};
    for (int i = 0; i < LENGTH(spent); i++)
        release(spent[i]);
}
