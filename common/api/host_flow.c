#include "api/host_flow.h"

#include <string.h>

#include "api/host_fluxes.h"
#include "flow/face_sums.h"
#include "flow/projection.h"

struct HostFlow {
    const HostMesh *host;
    const Mesh *mesh;
    FlowDefinition *definition;
    Flow flow;
    Metrics *metrics;
    FlowSampler sampler;
    double *given; /* the fluxes that are used, by the host's face */
    /* While the flow is supplied: the nodes that have their values. */
    PartialField field;
    /* These are made when they are first needed. The arrays are by our face. */
    FaceSums *sums;
    MeshShare whole;
    Balance *projection;
    double *areas, *sampled, *fluxes;
    LIST(size_t) walls;
};

static FlowDefinition flow_at_rest(const HostMesh *host, const State *state, Divergence divergence)
{
    const Mesh *mesh = &host->mesh;
    SharedLattice lattice = shared_lattice_create(mesh, reconstruction_lattice(host->reconstruction)->order);
    size_t bytes = (size_t)mesh->cell_count * sizeof *host->closed;
    return (FlowDefinition){.samples = {.time_count = 1,
                                        .sample_count = lattice.node_count,
                                        .times = NEW(double, 1),
                                        .lattice = lattice,
                                        .values = NEW(double, (size_t)lattice.node_count *(size_t)mesh->dimension),
                                        .spacing = state->size},
                            .survey = {.start = state->clock.time, .until = state->clock.time, .top_factor = 1},
                            .divergence = divergence,
                            .closed = memcpy(allocate(bytes, 1), host->closed, bytes),
                            .corrected_levels = divergence == PROJECT,
                            .corrections = divergence == PROJECT ? NEW(double, face_index_count(mesh)) : NULL};
}

static Vector cell_velocity(const void *context, size_t cell)
{
    const HostFlow *f = context;
    return mean_of_fluxes(f->host, cell, f->given);
}

HostFlow *host_flow_create(const HostMesh *host, State *state, Divergence divergence)
{
    const Mesh *mesh = &state->mesh;
    flow_definition_free(&state->problem.flow);
    state->problem.flow = flow_at_rest(host, state, divergence);
    HostFlow *f = NEW(HostFlow, 1);
    *f = (HostFlow){.host = host,
                    .mesh = mesh,
                    .definition = &state->problem.flow,
                    .flow = flow_create(&state->problem.flow, mesh),
                    .metrics = metrics_create(mesh, state->order),
                    .given = NEW(double, host->partitions[FRPCPF_FACES].total),
                    .field = {cell_velocity, f, state->problem.flow.samples.values, NEW(int32_t, mesh->cell_count), 0}};
    f->sampler = flow_sampler_create(&f->flow, f->metrics, state->order);
    return f;
}

static void need_faces(HostFlow *f)
{
    const Mesh *mesh = f->mesh;
    if (f->areas)
        return;
    f->areas = NEW(double, face_index_count(mesh));
    f->sampled = NEW(double, face_index_count(mesh));
    f->fluxes = NEW(double, face_index_count(mesh));
    f->whole = mesh_share_whole(mesh);
    f->projection =
        f->definition->divergence == PROJECT ? balance_create(&f->whole, f->metrics, f->host->closed) : NULL;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            f->areas[face_index(mesh, cell, face)] = norm(face_flux_area(mesh, cell, face));
            if (f->host->closed[cell] >> face & 1)
                APPEND(f->walls, face_index(mesh, cell, face));
        }
}

void host_flow_free(HostFlow *f)
{
    if (!f)
        return;
    balance_free(f->projection);
    if (f->sums)
        face_sums_free(f->sums);
    flow_sampler_free(&f->sampler);
    metrics_free(f->metrics);
    flow_free(&f->flow);
    void *owned[] = {f->given, f->field.done, f->areas, f->sampled, f->fluxes, f->walls.items, f};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static Vector vector_at(const double *values, size_t item, int dimension)
{
    const double *at = values + item * (size_t)dimension;
    return vector(at[0], at[1], dimension == 3 ? at[2] : 0);
}

static void set_sample(HostFlow *f, int32_t sample, Vector value)
{
    for (int axis = 0; axis < f->mesh->dimension; axis++)
        f->definition->samples.values[(size_t)sample * (size_t)f->mesh->dimension + (size_t)axis] = value.at[axis];
}

static void sample_nodes(HostFlow *f, const double *values)
{
    const Mesh *mesh = f->mesh;
    const SharedLattice *lattice = &f->definition->samples.lattice;
    SharedLattice nodes = lattice_of_mesh(mesh);
    Vector *nodal = NEW(Vector, mesh->node_count);
    for (size_t node = 0; node < f->host->partitions[FRPCPF_NODES].total; node++)
        nodal[node] = vector_at(values, node, mesh->dimension);
    FOR_EACH (blend, f->host->blends)
        nodal[blend->node] = along(nodal[blend->node], blend->weight, nodal[blend->parent]);
    Matrix weights[KIND_COUNT] = {0};
    bool *done = NEW(bool, lattice->node_count);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        Kind kind = (Kind)mesh->kinds[cell];
        if (!weights[kind].values) {
            Vector xi[MOST_CELL_NODES];
            lattice_points(kind, lattice->order, xi);
            weights[kind] = basis_at(lattice_basis(kind, mesh->order), xi, lattice_size(kind, lattice->order), -1);
        }
        const int32_t *samples = lattice_nodes_of(lattice, cell);
        for (int i = 0; i < weights[kind].rows; done[samples[i++]] = true)
            if (!done[samples[i]])
                set_sample(
                    f, samples[i],
                    lattice_combine(&nodes, cell, matrix_row(weights[kind], i), weights[kind].columns, nodal->at, 3));
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        matrix_free(weights[kind]);
    release(done);
    release(nodal);
}

static void sample_cells(HostFlow *f, int place, const double *values)
{
    size_t cells = f->host->partitions[FRPCPF_CELLS].total;
    int samples = f->definition->samples.sample_count;
    Level level = {.values = NEW(Vector, cells)};
    Vector *nodal = NEW(Vector, samples);
    for (size_t cell = 0; cell < cells; cell++)
        level.values[cell] =
            place == FRPCPF_FACES ? mean_of_fluxes(f->host, cell, values) : vector_at(values, cell, f->mesh->dimension);
    reconstruct(f->host->reconstruction, &level, nodal);
    for (int sample = 0; sample < samples; sample++)
        set_sample(f, sample, nodal[sample]);
    release(nodal);
    release(level.values);
}

static void take_samples(HostFlow *f, int place, const double *values)
{
    if (place == FRPCPF_NODES)
        sample_nodes(f, values);
    else if (place != FRPCPF_POINTS)
        sample_cells(f, place, values);
    else
        for (size_t point = 0; point < f->host->partitions[FRPCPF_POINTS].total; point++)
            set_sample(f, f->host->points[point], vector_at(values, point, f->mesh->dimension));
}

static void set_speed(HostFlow *f, double speed)
{
    f->definition->survey.speed = f->definition->samples.top_speed = f->definition->samples.mesh_speed = speed;
}

static double top_sampled_speed(const HostFlow *f)
{
    const VelocitySamples *samples = &f->definition->samples;
    double top = 0;
    for (size_t sample = 0; sample < (size_t)samples->sample_count; sample++) {
        Vector u = vector_at(samples->values, sample, f->mesh->dimension);
        top = larger(top, dot(u, u));
    }
    return sqrt(top);
}

/* Our faces share what they lack of the host's flux by their areas. Where a large face meets small ones, those count.
 */
static void meet_host_fluxes(HostFlow *f, const double *given)
{
    const HostMesh *host = f->host;
    size_t count = host->partitions[FRPCPF_FACES].total;
    double *lacking = memcpy(NEW(double, count), given, count * sizeof *given), *areas = NEW(double, count);
    for (size_t index = 0; index < face_index_count(f->mesh); index++)
        if (host->faces[index] != WITHIN_CELL) {
            lacking[host->faces[index]] -= f->sampled[index];
            areas[host->faces[index]] += f->areas[index];
        }
    for (size_t index = 0; index < face_index_count(f->mesh); index++) {
        int64_t face = host->faces[index];
        int comparison = face == WITHIN_CELL ? 1 : compare_sides(host, index);
        if (comparison > 0 || (!comparison && f->mesh->neighbours[index] >= 0 && !(f->mesh->links[index] & LINK_LEFT)))
            continue;
        double flux = f->sampled[index] + lacking[face] * f->areas[index] / areas[face];
        f->fluxes[other_side(f->mesh, index)] = -flux;
        f->fluxes[index] = flux;
    }
    release(lacking);
    release(areas);
}

/* Both are sums of squares. */
static void warn_of_change(const HostFlow *f, double change, double flow)
{
    if (change > LARGE_CORRECTION * LARGE_CORRECTION * flow)
        warn("closing the walls%s changed the flow by %.2g%% (root mean square); frpcpf_set_open_faces lets it through "
             "the boundary",
             f->projection ? " and removing the divergence" : "", 100 * sqrt(change / flow));
}

static double squared_difference(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

static void sum_on_host_faces(HostFlow *f)
{
    const HostMesh *host = f->host;
    memset(f->given, 0, host->partitions[FRPCPF_FACES].total * sizeof *f->given);
    for (size_t index = 0; index < face_index_count(f->mesh); index++)
        if (host->faces[index] != WITHIN_CELL)
            f->given[host->faces[index]] += f->fluxes[index];
}

static void sample_everywhere(HostFlow *f, int place, const double *values)
{
    need_faces(f);
    f->sums = f->sums ? f->sums : face_sums_create(&f->sampler);
    f->definition->supplier = (FlowSupplier){0};
    take_samples(f, place, values);
    face_sums_apply(f->sums, f->definition->samples.values, f->sampled);
}

static void project(HostFlow *f)
{
    const double *areas = balance_areas(f->projection);
    balance_fluxes(f->projection, f->fluxes);
    for (size_t index = 0; index < face_index_count(f->mesh); index++)
        f->definition->corrections[index] =
            areas[index] > 0 ? (f->fluxes[index] - f->sampled[index]) / areas[index] : 0;
}

static void set_everywhere(HostFlow *f, int place, const double *values)
{
    size_t count = face_index_count(f->mesh);
    sample_everywhere(f, place, values);
    set_speed(f, top_sampled_speed(f));
    memcpy(f->fluxes, f->sampled, count * sizeof(double));
    if (place == FRPCPF_FACES && f->projection)
        meet_host_fluxes(f, values);
    double *before = reallocate(NULL, count, sizeof *before), squares = 0;
    for (size_t index = 0; index < count; index++) {
        before[index] = f->fluxes[index];
        squares += before[index] * before[index];
    }
    FOR_EACH (wall, f->walls)
        f->sampled[*wall] = f->fluxes[*wall] = 0;
    if (f->projection)
        project(f);
    warn_of_change(f, squared_difference(f->fluxes, before, count), squares);
    release(before);
    sum_on_host_faces(f);
}

/* A seam's flux is sampled from its left side. */
static void supply_cells(void *context, const int32_t *cells, size_t count)
{
    HostFlow *f = context;
    Indices wanted = {0};
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        APPEND(wanted, *cell);
        for (size_t i = face_index(f->mesh, *cell, 0); i < face_index(f->mesh, *cell + 1, 0); i++)
            if (f->mesh->links[i] & LINK_PERIODIC)
                APPEND(wanted, f->mesh->neighbours[i]);
    }
    if (count)
        reconstruct_cells(f->host->reconstruction, &f->field, wanted.items, wanted.count);
    release(wanted.items);
}

/* Returns the sum of the squares of the change. */
static double balance_given(HostFlow *f)
{
    const int64_t *faces = f->host->faces;
    need_faces(f);
    for (size_t index = 0; index < face_index_count(f->mesh); index++)
        f->sampled[index] = f->fluxes[index] = faces[index] == WITHIN_CELL ? 0 : f->given[faces[index]];
    project(f);
    sum_on_host_faces(f);
    return squared_difference(f->fluxes, f->sampled, face_index_count(f->mesh));
}

/* The fluxes alone carry the bulk, so only the band needs a velocity. */
static void set_for_band(HostFlow *f, const double *values)
{
    TakenFluxes taken = take_fluxes(f->host, values, f->given);
    warn_of_change(f, taken.at_walls + (taken.balance ? 0 : balance_given(f)), taken.squares);
    set_speed(f, taken.speed);
    f->field.round++;
    f->definition->supplier = (FlowSupplier){supply_cells, f, f->host->faces, f->given};
}

void host_flow_set(HostFlow *f, int place, const double *values)
{
    if (place == FRPCPF_FACES && f->definition->divergence == PROJECT && f->host->opposites)
        set_for_band(f, values);
    else
        set_everywhere(f, place, values);
}

void host_flow_complete(HostFlow *f)
{
    FlowSupplier supplier = f->definition->supplier;
    if (!supplier.supply)
        return;
    sample_everywhere(f, FRPCPF_FACES, f->given);
    FOR_EACH (wall, f->walls)
        f->sampled[*wall] = 0;
    for (size_t index = 0; index < face_index_count(f->mesh); index++)
        if (f->host->faces[index] != WITHIN_CELL)
            f->definition->corrections[index] = (f->given[f->host->faces[index]] - f->sampled[index]) / f->areas[index];
    /* A run must not depend on whether it was written on the way. */
    f->definition->supplier = supplier;
    f->field.round++;
}

const double *host_flow_volume_fluxes(const HostFlow *f)
{
    return f->given;
}

double host_flow_flux(const HostFlow *f, size_t index)
{
    return f->host->opposites ? f->given[f->host->faces[index]] : f->fluxes[index];
}
