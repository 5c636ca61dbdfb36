#include "api/host_flow.h"

#include <string.h>

#include "flow/face_sums.h"
#include "flow/projection.h"

/* Of the largest flux. */
static const double MOST_DISAGREEMENT = 1e-3;
/* Two faces are the same size to within this fraction. */
static const double SAME_AREA = 1e-6;

struct HostFlow {
    const HostMesh *host;
    const Mesh *mesh;
    FlowDefinition *definition;
    Flow flow;
    Metrics *metrics;
    FlowSampler sampler;
    FaceSums *sums;
    Projection *projection; /* null unless the flow is projected */
    /* By our face. */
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
                    .areas = NEW(double, face_index_count(mesh)),
                    .sampled = NEW(double, face_index_count(mesh)),
                    .fluxes = NEW(double, face_index_count(mesh))};
    f->sampler = flow_sampler_create(&f->flow, f->metrics, state->order);
    f->sums = face_sums_create(&f->sampler);
    f->projection = divergence == PROJECT ? projection_create(&f->sampler) : NULL;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            f->areas[face_index(mesh, cell, face)] = norm(face_flux_area(mesh, cell, face));
            if (host->closed[cell] >> face & 1)
                APPEND(f->walls, face_index(mesh, cell, face));
        }
    return f;
}

void host_flow_free(HostFlow *f)
{
    if (!f)
        return;
    if (f->projection)
        projection_free(f->projection);
    face_sums_free(f->sums);
    flow_sampler_free(&f->sampler);
    metrics_free(f->metrics);
    flow_free(&f->flow);
    void *owned[] = {f->areas, f->sampled, f->fluxes, f->walls.items, f};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

const double *host_flow_fluxes(const HostFlow *f)
{
    return f->fluxes;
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

/* The mean velocity in a cell, from its fluxes by Gauss's theorem. Round an axis it is that of the plane section. */
static Vector mean_of_fluxes(const HostMesh *host, size_t cell, const double *fluxes)
{
    Vector sum = {0}, centre = host_position(host, FRPCPF_CELLS, cell);
    for (size_t face = host->face_starts[cell]; face < host->face_starts[cell + 1]; face++) {
        Vector x = host->face_centres[face];
        if (!host->mesh.axisymmetric || x.y > 1e-9 * centre.y)
            sum = along(sum, fluxes[face] / mesh_weight(&host->mesh, x), minus(x, centre));
    }
    return scaled(mesh_weight(&host->mesh, centre) / host->volumes[cell], sum);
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
    VelocitySamples *samples = &f->definition->samples;
    if (place == FRPCPF_NODES)
        sample_nodes(f, values);
    else if (place != FRPCPF_POINTS)
        sample_cells(f, place, values);
    else
        for (size_t point = 0; point < f->host->partitions[FRPCPF_POINTS].total; point++)
            set_sample(f, f->host->points[point], vector_at(values, point, f->mesh->dimension));
    double top = 0;
    for (size_t sample = 0; sample < (size_t)samples->sample_count; sample++) {
        Vector u = vector_at(samples->values, sample, f->mesh->dimension);
        top = larger(top, dot(u, u));
    }
    f->definition->survey.speed = samples->top_speed = samples->mesh_speed = sqrt(top);
}

/* Of the host's two faces that one of ours lies in: negative if this side's is the smaller, and zero if they match. */
static int compare_sides(const HostMesh *host, size_t index)
{
    double own = norm(host->face_areas[host->faces[index]]);
    double other = norm(host->face_areas[host->faces[other_side(&host->mesh, index)]]);
    return fabs(own - other) <= SAME_AREA * own ? 0 : own < other ? -1 : 1;
}

void host_check_fluxes(const HostMesh *host, const double *fluxes)
{
    const Mesh *mesh = &host->mesh;
    double largest = 0;
    for (size_t face = 0; face < host->partitions[FRPCPF_FACES].total; face++)
        largest = larger(largest, fabs(fluxes[face]));
    for (size_t index = 0; index < face_index_count(mesh); index++) {
        if (host->faces[index] == WITHIN_CELL || mesh->neighbours[index] < 0)
            continue;
        double own = fluxes[host->faces[index]], other = fluxes[host->faces[other_side(mesh, index)]];
        if (fabs(own + other) > MOST_DISAGREEMENT * largest && !compare_sides(host, index))
            refuse("cells %zu and %zu give %g and %g for the face between them; each must give its own outward flux",
                   host_cell_of(host, (int)(index / (size_t)mesh->faces_per_cell)),
                   host_cell_of(host, mesh->neighbours[index]), own, other);
    }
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

static void warn_of_change(const HostFlow *f, const double *given)
{
    double change = 0, flow = 0;
    for (size_t index = 0; index < face_index_count(f->mesh); index++) {
        change += (f->fluxes[index] - given[index]) * (f->fluxes[index] - given[index]);
        flow += given[index] * given[index];
    }
    if (change > LARGE_CORRECTION * LARGE_CORRECTION * flow)
        warn("closing the walls%s changed the flow by %.2g%% (root mean square); frpcpf_set_open_faces lets it through "
             "the boundary",
             f->projection ? " and removing the divergence" : "", 100 * sqrt(change / flow));
}

void host_flow_set(HostFlow *f, int place, const double *values)
{
    size_t bytes = face_index_count(f->mesh) * sizeof(double);
    take_samples(f, place, values);
    face_sums_apply(f->sums, f->definition->samples.values, f->sampled);
    memcpy(f->fluxes, f->sampled, bytes);
    if (place == FRPCPF_FACES && f->projection)
        meet_host_fluxes(f, values);
    double *given = memcpy(reallocate(NULL, bytes, 1), f->fluxes, bytes);
    FOR_EACH (wall, f->walls)
        f->sampled[*wall] = f->fluxes[*wall] = 0;
    if (f->projection)
        project_fluxes(f->projection, f->sampled, f->fluxes, f->definition->corrections);
    warn_of_change(f, given);
    release(given);
}
