#include "flow/cell_flow.h"

/* A normal velocity below this share of U is round-off, and the boundary there is a wall. */
static const double WALL_SPEED = 1e-9;

static SharedLattice sample_lattice(const Flow *flow)
{
    const SharedLattice *own = &flow->definition->samples.lattice;
    return own->order ? *own : lattice_of_mesh(flow->mesh);
}

FlowSampler flow_sampler_create(const Flow *flow, const Metrics *metrics, int order)
{
    FlowSampler sampler = {.flow = flow, .metrics = metrics};
    const VelocitySamples *samples = &flow->definition->samples;
    for (Kind kind = 0; kind < KIND_COUNT && samples->time_count && !samples->grid.counts[0]; kind++) {
        const Element *element = metrics->kinds[kind].element;
        if (element)
            sampler.from_samples[kind] = basis_at(lattice_basis(kind, sample_lattice(flow).order), element->xi,
                                                  element->points + element->face_points, -1);
    }
    match_face_points(order, sampler.matches);
    return sampler;
}

void flow_sampler_free(FlowSampler *sampler)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        matrix_free(sampler->from_samples[kind]);
}

/* At `count` of the cell's points from `first` on. */
static void sample_points(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, int first,
                          int count, Vector *velocity)
{
    const Flow *flow = sampler->flow;
    const VelocitySamples *samples = &flow->definition->samples;
    const Vector *x = metrics->x + first;
    if (!samples->time_count) {
        double t = flow_level_time(flow, level);
        for (int i = 0; i < count; i++)
            velocity[i] = flow_formula(flow, t, x[i]);
        return;
    }
    const double *values = flow_level_values(flow, level);
    int width = flow->mesh->dimension;
    Matrix weights = sampler->from_samples[metrics->element->kind];
    SharedLattice lattice = sample_lattice(flow);
    GridStencil stencil;
    for (int i = 0; i < count; i++) {
        if (!weights.values)
            stencil = grid_stencil(&samples->grid, width, x[i], i ? &stencil : NULL);
        Vector u = weights.values
                       ? lattice_combine(&lattice, cell, matrix_row(weights, first + i), weights.columns, values, width)
                       : grid_combine(&samples->grid, &stencil, values, width);
        velocity[i] = flow_closed(flow, cell) & DRY ? vector(0, 0, 0) : in_mesh_units(flow->mesh, x[i], u);
    }
}

/* The kernels take a face's flux from its leading side, and data need not be the same on both sides of a seam. */
static void take_leaders_flux(const FlowSampler *sampler, size_t index, long level, double *fluxes)
{
    const Mesh *mesh = sampler->flow->mesh;
    CellMetrics leader;
    Vector velocity[MOST_POINTS_ON_FACE];
    cell_metrics(sampler->metrics, mesh->neighbours[index], &leader);
    Face face = table_face(leader.element->table, mesh->links[index] & LINK_FACE);
    sample_points(sampler, mesh->neighbours[index], &leader, level, leader.element->points + face.start, face.size,
                  velocity);
    for (int j = 0; j < face.size; j++) {
        int match = sampler->matches[link_turn(mesh->links[index])][j];
        fluxes[j] = -dot(leader.normal[face.start + match], velocity[match]);
    }
}

void sample_face_fluxes(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, Vector *velocity,
                        double *fluxes)
{
    const Mesh *mesh = sampler->flow->mesh;
    const FlowDefinition *definition = sampler->flow->definition;
    const Element *element = metrics->element;
    sample_points(sampler, cell, metrics, level, element->points, element->face_points, velocity);
    for (int index = 0; index < table_faces(element->table); index++) {
        Face face = table_face(element->table, index);
        size_t at = face_index(mesh, cell, index);
        bool closed = flow_closed(sampler->flow, cell) >> index & 1,
             rounds = mesh->neighbours[at] < 0 && definition->divergence != PROJECT;
        for (int j = face.start; j < face.start + face.size; j++) {
            double outward = dot(metrics->normal[j], velocity[j]);
            bool is_round_off = rounds && fabs(outward) * definition->survey.top_factor <
                                              WALL_SPEED * definition->survey.speed * norm(metrics->normal[j]);
            fluxes[j] = closed || is_round_off ? 0 : outward;
        }
        if (definition->divergence != KEEP && !closed &&
            (mesh->links[at] & (LINK_PERIODIC | LINK_LEADS)) == LINK_PERIODIC)
            take_leaders_flux(sampler, at, level, fluxes + face.start);
    }
}

static void add_corrections(const CellMetrics *metrics, const double *speeds, Vector *velocity, double *fluxes)
{
    CellTable table = metrics->element->table;
    for (int index = 0; index < table_faces(table); index++) {
        Face face = table_face(table, index);
        for (int j = face.start; j < face.start + face.size; j++) {
            double area = norm(metrics->normal[j]);
            fluxes[j] += speeds[index] * area;
            velocity[j] = along(velocity[j], speeds[index] / area, metrics->normal[j]);
        }
    }
}

/* The step's limit and the mobility must go by the velocity that is used. */
static void recover_velocity(const CellMetrics *metrics, int dimension, CellFlow *result)
{
    int points = metrics->element->points;
    Frame inverse;
    for (int i = 0; i < points; i++) {
        if (!i || !metrics->uniform)
            inverse = frame_from_tangents(metrics->adjugate[i][0], metrics->adjugate[i][1], metrics->adjugate[i][2]);
        Vector flow =
            vector(result->values[i], result->values[points + i], dimension == 3 ? result->values[2 * points + i] : 0);
        result->velocity[i] = frame_gradient(&inverse, flow);
    }
}

void sample_cell_flow(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, CellFlow *result)
{
    const Flow *flow = sampler->flow;
    const Element *element = metrics->element;
    int points = element->points, dimension = flow->mesh->dimension;
    double *fluxes = result->values + dimension * points;
    sample_points(sampler, cell, metrics, level, 0, points, result->velocity);
    for (int axis = 0; axis < dimension; axis++)
        for (int i = 0; i < points; i++)
            result->values[axis * points + i] = dot(metrics->adjugate[i][axis], result->velocity[i]);
    sample_face_fluxes(sampler, cell, metrics, level, result->velocity + points, fluxes);
    if (flow->corrections)
        add_corrections(metrics, flow_corrections(flow, level, cell), result->velocity + points, fluxes);
    if (flow->definition->divergence == FOLLOW) {
        element_divergence(element, result->values, result->dilation);
    } else if (flow->definition->divergence == PROJECT || flow_closed(flow, cell)) {
        element_level_divergence(element, result->values);
        recover_velocity(metrics, dimension, result);
    }
}
