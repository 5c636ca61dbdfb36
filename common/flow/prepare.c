#include "flow/prepare.h"

#include <errno.h>
#include <string.h>

#include "base/kept_inputs.h"
#include "base/output_file.h"
#include "flow/grid_transfer.h"
#include "flow/projection.h"
#include "flow/resampler.h"
#include "flow/survey.h"
#include "flow/walls.h"
#include "formats/open.h"

/* Of a volume, relative, over a run. */
static const double NEGLIGIBLE_GROWTH = 1e-4;
/* A model's grid that covers less of the mesh than this is nearly always in other units. */
static const double LEAST_GRID_COVER = 1.0 / 3;

/* Of the top speed. A flow that is faster along a wall feels the steps of a cut grid. */
static const double MOST_SLIP = 0.1;

typedef struct {
    FlowDefinition *definition;
    const Mesh *mesh;
    int order;
    Dataset *dataset; /* null for a formula */
    bool has_fluxes;  /* the solver's own, between the mesh's cells */
    Output store;     /* without a stream if the levels stay in memory */
    Flow flow;
    const GridTransfer *transfer; /* null unless the mesh is a cut grid */
} Preparing;

Dataset *flow_open_files(const FlowOptions *options, const Mesh *mesh)
{
    if (!!options->velocity + !!options->stream_function + !!options->files.count > 1)
        refuse("give only one of --velocity, --stream-function and --velocity-file");
    if (!options->files.count && (options->names || options->at.count || options->store))
        refuse("--velocity-name, --velocity-at and --flow-store go with a --velocity-file");
    if (options->store && !output_is_regular_file(options->store))
        refuse("--flow-store: %s is not a regular file", options->store);
    if (options->store)
        output_check(options->store, true);
    const DataRequest request = {.purpose = FOR_VELOCITY, .names = options->names, .at = options->at, .mesh = mesh};
    return options->files.count ? dataset_open(&options->files, &request) : NULL;
}

/* Room for all levels, or for the one that is on its way to the store. */
static double *allocate_levels(const Preparing *p, size_t levels, size_t size)
{
    memory_require(p->store.stream ? 0 : 3.0 * sizeof(double) * (double)levels * (double)size,
                   "the series, without --flow-store,");
    return NEW(double, (p->store.stream ? 1 : levels) * size);
}

static void write_level(const Preparing *p, const double *values, size_t size)
{
    if (p->store.stream && (fwrite(values, sizeof *values, size, p->store.stream) != size || fflush(p->store.stream)))
        fail("%s: cannot write: %s", p->store.name, strerror(errno));
}

static void close_dry_cells(Preparing *p, const bool *wet)
{
    const Mesh *mesh = p->mesh;
    int32_t *closed = p->definition->closed;
    double dry = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        closed[cell] = wet[cell] ? 0 : DRY;
        dry += wet[cell] ? 0 : mesh->measures[cell];
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            int neighbour = mesh->neighbours[face_index(mesh, cell, face)];
            closed[cell] |= (!wet[cell] || (neighbour >= 0 && !wet[neighbour])) << face;
        }
    }
    double fraction = dry / mesh_measure(mesh);
    Box box = mesh_box(mesh);
    const Grid *grid = &p->dataset->grid;
    for (int axis = 0; axis < mesh->dimension && p->dataset->is_plain && grid->counts[0] && !mesh->on_sphere &&
                       fraction > 1 - LEAST_GRID_COVER;
         axis++) {
        double low = grid->lines[axis][0], high = grid->lines[axis][grid->counts[axis] - 1];
        if (smaller(high, box.high.at[axis]) - larger(low, box.low.at[axis]) <
            0.7 * (box.high.at[axis] - box.low.at[axis]))
            refuse("%s: the grid does not cover the mesh, or even a third of it: its %c runs from %g to %g, the mesh's "
                   "from %g to %g",
                   p->dataset->name, "xyz"[axis], low, high, box.low.at[axis], box.high.at[axis]);
    }
    if (fraction > 1 - 1e-12)
        refuse("%s: does not cover the mesh: it has no velocity at any cell's centre; are both in the same units and "
               "place?",
               p->dataset->name);
    if (fraction > 0)
        inform(
            "%s: has no velocity on %.3g%% of the mesh, which lies outside its cells or on land; nothing flows there",
            p->dataset->name, 100 * fraction);
}

/* The dataset's level that the run meets in this place. */
static int file_level(const Preparing *p, int index)
{
    return p->definition->direction.backward ? (int)p->dataset->times.count - 1 - index : index;
}

static void read_samples(Preparing *p, double origin)
{
    Dataset *dataset = p->dataset;
    VelocitySamples *samples = &p->definition->samples;
    char *description = dataset_description(dataset); /* while it has its cells */
    Resampler *resampler = resampler_create(dataset, p->mesh, p->order, samples);
    size_t size = (size_t)samples->sample_count * (size_t)p->mesh->dimension;
    samples->time_count = (int)dataset->times.count;
    samples->times = NEW(double, samples->time_count);
    samples->values = allocate_levels(p, dataset->times.count, size);
    samples->scale = dataset_time_scale(dataset, origin);
    bool *wet = NEW(bool, p->mesh->cell_count);
    for (int index = 0; index < samples->time_count; index++) {
        Level level = dataset_level(dataset, file_level(p, index));
        double *values = samples->values + (p->store.stream ? 0 : (size_t)index * size);
        resampler_sample(resampler, &level, p->mesh->dimension, values, wet);
        write_level(p, values, size);
        double t = dataset->times.items[file_level(p, index)] - origin;
        samples->times[index] = samples->time_count > 1 ? clock_time(p->definition->direction, t) : 0;
        double speed = resampler_top_speed(resampler, &level, false);
        samples->top_speed = larger(samples->top_speed, speed);
        samples->mesh_speed =
            larger(samples->mesh_speed, p->mesh->on_sphere ? resampler_top_speed(resampler, &level, true) : speed);
        p->has_fluxes |= level.fluxes.count && resampler_shares_cells(resampler) &&
                         p->mesh->axisymmetric == (dataset->wedge.slope > 0);
        level_free(&level);
    }
    resampler_free(resampler);
    close_dry_cells(p, wet);
    inform("%s", description);
    release(description);
    release(wet);
}

/* Returns the corrections' size relative to the flow, as root mean squares. */
static double project_levels(Preparing *p)
{
    FlowDefinition *definition = p->definition;
    Metrics *metrics = metrics_create(p->mesh, p->order);
    FlowSampler sampler = flow_sampler_create(&p->flow, metrics, p->order);
    Projection *projection = projection_create(&sampler);
    size_t size = face_index_count(p->mesh);
    definition->corrected_levels = (int)flow_level_count(&p->flow);
    definition->corrections = allocate_levels(p, (size_t)definition->corrected_levels, size);
    double changes = 0, flows = 0, *cut_fluxes = p->transfer ? NEW(double, size) : NULL;
    for (int index = 0; index < definition->corrected_levels; index++) {
        Level given = p->has_fluxes ? dataset_level(p->dataset, file_level(p, index)) : (Level){0};
        double *corrections = definition->corrections + (p->store.stream ? 0 : (size_t)index * size);
        if (p->transfer)
            grid_transfer_fluxes(p->transfer, index, cut_fluxes);
        Energy energy = p->transfer ? project_cut_level(projection, index, grid_transfer_whole_faces(p->transfer),
                                                        cut_fluxes, corrections)
                                    : project_level(projection, index, &given, corrections);
        changes += energy.change;
        flows += energy.flow;
        write_level(p, corrections, size);
        store_rest(p->flow.store);
        level_free(&given);
    }
    release(cut_fluxes);
    projection_free(projection);
    flow_sampler_free(&sampler);
    metrics_free(metrics);
    return flows > 0 ? sqrt(changes / flows) : 0;
}

static void find_walls(Preparing *p, bool must_keep)
{
    FlowDefinition *definition = p->definition;
    WallRequest walls = {definition->walls, p->dataset ? &p->dataset->walls : NULL};
    WallFindings findings = close_walls(&p->flow, walls, definition->closed);
    if (findings.crosses_named && definition->divergence == KEEP) {
        if (must_keep) {
            warn("the flow crosses a wall that --wall names, so the phase will pile up there; --divergence project "
                 "avoids that");
        } else {
            inform("the flow crosses a wall that --wall names, so it is projected");
            definition->divergence = PROJECT;
            close_walls(&p->flow, walls, definition->closed);
        }
    }
    bool keeps_volume =
        definition->divergence == PROJECT ||
        (definition->divergence == KEEP && survey_divergence(&p->flow) < NEGLIGIBLE_GROWTH && !findings.crosses_named);
    definition->sealed = findings.seal && keeps_volume;
}

static void project_if_asked(Preparing *p)
{
    if (p->definition->divergence != PROJECT)
        return;
    double size = project_levels(p);
    bool is_large = size > LARGE_CORRECTION;
    (is_large ? warn : inform)(
        "making the flow divergence-free changed it by %.2g%% (root mean square)%s%s", 100 * size,
        is_large ? "; if its divergence is real, as in surface currents, --divergence follow may be meant" : "",
        is_large && p->transfer ? "; if not, the --grid may be too coarse" : "");
}

static FlowStore *open_written(const Preparing *p)
{
    StoreLayout layout = flow_store_layout(p->definition, p->mesh->dimension, face_index_count(p->mesh));
    return store_open(p->store.temporary, layout, -1, team_of_one());
}

static void sample_on_grid(Preparing *p)
{
    VelocitySamples *samples = &p->definition->samples;
    size_t size = (size_t)samples->sample_count * (size_t)p->mesh->dimension;
    if (p->store.stream) { /* the input's levels stay readable through their open file */
        const char *name = p->store.name;
        output_discard(&p->store);
        p->store = output_open(name);
    }
    samples->values = allocate_levels(p, (size_t)samples->time_count, size);
    for (int index = 0; index < samples->time_count; index++) {
        double *values = samples->values + (p->store.stream ? 0 : (size_t)index * size);
        grid_transfer_samples(p->transfer, index, values);
        write_level(p, values, size);
    }
}

/* The input mesh's walls are known. They and the samples are replaced by the grid's. */
static void finish_on_grid(Preparing *p, CutGrid *grid)
{
    FlowDefinition *definition = p->definition, on_input = *definition;
    Flow input = p->flow;
    input.definition = &on_input;
    definition->closed = cut_grid_take_boundaries(grid, p->mesh, on_input.closed);
    GridTransfer *transfer = grid_transfer_create(&input, grid, &definition->samples);
    p->transfer = transfer;
    p->mesh = &grid->mesh;
    p->has_fluxes = false;
    if (samples_lie_on_cells(&on_input.samples))
        sample_on_grid(p);
    p->flow = flow_create(definition, p->mesh);
    if (p->store.stream)
        p->flow.store = open_written(p);
    project_if_asked(p);
    grid_transfer_free(transfer);
    flow_free(&input);
    release(on_input.closed);
    if (samples_lie_on_cells(&on_input.samples)) {
        release(on_input.samples.values);
        release(on_input.samples.lattice.cell_nodes);
    }
}

static void deal_with_divergence(Preparing *p, CutGrid *grid, bool must_keep)
{
    if (grid && grid->mesh.is_porous)
        p->definition->divergence = PROJECT;
    find_walls(p, must_keep);
    if (grid)
        finish_on_grid(p, grid);
    else
        project_if_asked(p);
}

static bool has_land(const Preparing *p)
{
    for (int cell = 0; cell < p->mesh->cell_count; cell++)
        if (p->definition->closed[cell] & DRY)
            return true;
    return false;
}

/* Null if there is none, or if it does not suit. */
static CutGrid *consider_grid(const Preparing *p, GridOffer *offer)
{
    if (!offer->grid.mesh.cell_count)
        return NULL;
    if (has_land(p))
        offer->fault = "the flow does not cover the mesh";
    else if (offer->needs_still_walls && slip_at_cut_walls(&p->flow, &offer->grid) > MOST_SLIP)
        offer->fault = "the phase meets walls along which the flow slips, and would lag there";
    bool is_idle = offer->needs_flow && p->definition->survey.speed == 0;
    if (!offer->fault && !is_idle)
        return &offer->grid;
    cut_grid_free(&offer->grid);
    return NULL;
}

static void finish_store(Preparing *p)
{
    FlowDefinition *definition = p->definition;
    FlowStore *whole = open_written(p);
    definition->store = text_copy(p->store.name);
    definition->store_checksum = store_checksum(whole);
    store_close(whole);
    output_close(&p->store);
    keep_input(definition->store);
    release(definition->samples.values);
    release(definition->corrections);
    definition->samples.values = definition->corrections = NULL;
}

static void drop_unused_walls(FlowDefinition *definition, const Mesh *mesh)
{
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (definition->closed[cell])
            return;
    release(definition->closed);
    definition->closed = NULL;
}

static char *copy_if_given(const char *text)
{
    return text ? text_copy(text) : NULL;
}

static double shortest_event(const FlowOptions *options, const Dataset *dataset)
{
    double unit_seconds = dataset_time_scale(dataset, 0).unit_seconds;
    return options->shortest_event ? parse_duration("--shortest-event", options->shortest_event, unit_seconds) : 0;
}

static void warn_of_false_reversal(const Flow *flow)
{
    const Formula *factor = flow->time_factor;
    const Formula *field = flow->velocity ? flow->velocity : flow->stream_function;
    bool varies = flow->definition->samples.time_count > 1 || (field && field->uses_time);
    if (varies && factor && !factor->uses_time && formula_value(factor, vector(0, 0, 0), 0) < 0)
        warn("--time-factor: '%s' turns the velocity round, but time still runs forwards; --backward retraces the flow",
             factor->text);
}

FlowDefinition flow_prepare(const FlowOptions *options, Dataset *dataset, const Mesh *mesh, GridOffer *offer, int order,
                            RunTimes times)
{
    FlowDefinition definition = {.velocity = copy_if_given(options->velocity),
                                 .stream_function = copy_if_given(options->stream_function),
                                 .time_factor = copy_if_given(options->time_factor),
                                 .walls = copy_if_given(options->walls),
                                 .samples.cubic = options->cubic,
                                 .direction = times.direction,
                                 .shortest_event = shortest_event(options, dataset),
                                 .divergence = options->divergence >= 0 ? (Divergence)options->divergence
                                               : dataset                ? PROJECT
                                                                        : KEEP,
                                 .closed = NEW(int32_t, mesh->cell_count)};
    Preparing p = {.definition = &definition, .mesh = mesh, .order = order, .dataset = dataset};
    p.flow = flow_create(&definition, mesh);
    if (options->store)
        p.store = output_open(options->store);
    if (dataset)
        read_samples(&p, times.origin);
    if (options->store)
        p.flow.store = open_written(&p);
    warn_of_false_reversal(&p.flow);
    survey_flow(&definition, &p.flow, times.start, times.end);
    deal_with_divergence(&p, consider_grid(&p, offer), options->divergence == KEEP);
    flow_free(&p.flow);
    if (options->store)
        finish_store(&p);
    drop_unused_walls(&definition, p.mesh);
    return definition;
}

bool flow_needs_survey(const FlowDefinition *definition, double until)
{
    return definition->survey.stretch_count && until > definition->survey.until;
}

void flow_extend(FlowDefinition *definition, const Mesh *mesh, CutGrid *grid, int order, double start, double until)
{
    bool is_formula = !definition->samples.time_count;
    if (is_formula) {
        release(definition->corrections);
        release(definition->closed);
        definition->corrections = NULL;
        definition->closed = NEW(int32_t, mesh->cell_count);
    }
    Preparing p = {.definition = definition, .mesh = mesh, .order = order, .flow = flow_create(definition, mesh)};
    survey_flow(definition, &p.flow, start, until);
    if (is_formula) {
        deal_with_divergence(&p, grid, true);
        drop_unused_walls(definition, p.mesh);
    }
    flow_free(&p.flow);
}
