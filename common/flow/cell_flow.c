#include "flow/cell_flow.h"

#include "flow/grid.h"

/* A normal velocity below this fraction of U is round-off, and the boundary there is a wall. */
static const double WALL_SPEED = 1e-9;

enum { POINTS_AND_FACES = MOST_POINTS + MOST_FACE_POINTS };

static SharedLattice sample_lattice(const Flow *flow)
{
    const SharedLattice *own = &flow->definition->samples.lattice;
    return own->order ? *own : lattice_of_mesh(flow->mesh);
}

static FormulaLattice formula_lattice(const Flow *flow, const Element *element)
{
    bool is_stream = flow->stream_function;
    int order = (int)larger(3, element->table.order + is_stream);
    if (order > MOST_ORDER || mesh_is_weighted(flow->mesh) || (is_stream && flow->mesh->dimension == 3))
        return (FormulaLattice){0};
    Vector xi[MOST_POINTS];
    lattice_points(element->kind, order, xi);
    FormulaLattice lattice = {
        .nodes = map_samples(element->kind, flow->mesh->order, xi, lattice_size(element->kind, order))};
    for (int k = 0; k <= is_stream; k++)
        lattice.to_points[k] = interpolation_create(element, order, is_stream ? k : -1);
    return lattice;
}

FlowSampler flow_sampler_create(const Flow *flow, const Metrics *metrics, int order)
{
    FlowSampler sampler = {.flow = flow, .metrics = metrics};
    const VelocitySamples *samples = &flow->definition->samples;
    for (Kind kind = 0; kind < KIND_COUNT && samples_lie_on_cells(samples); kind++)
        if (metrics->kinds[kind].element)
            sampler.from_samples[kind] =
                interpolation_create(metrics->kinds[kind].element, sample_lattice(flow).order, -1);
    for (Kind kind = 0; kind < KIND_COUNT && !samples->time_count && flow_has_levels(flow); kind++)
        if (metrics->kinds[kind].element)
            sampler.lattices[kind] = formula_lattice(flow, metrics->kinds[kind].element);
    match_face_points(order, sampler.matches);
    return sampler;
}

void flow_sampler_free(FlowSampler *sampler)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        interpolation_free(&sampler->from_samples[kind]);
        map_samples_free(&sampler->lattices[kind].nodes);
        interpolation_free(&sampler->lattices[kind].to_points[0]);
        interpolation_free(&sampler->lattices[kind].to_points[1]);
    }
}

/* A stream function's polynomial has no divergence, and the points of a face integrate its slope exactly. */
bool flow_sampler_balances(const FlowSampler *sampler, int cell)
{
    const Mesh *mesh = sampler->flow->mesh;
    Kind kind = (Kind)mesh->kinds[cell];
    bool balances = sampler->flow->stream_function && sampler->lattices[kind].nodes.count &&
                    !sampler->metrics->kinds[kind].projects && !flow_closed(sampler->flow, cell);
    for (int face = 0; face < kind_info(kind)->faces; face++)
        balances &= mesh->neighbours[face_index(mesh, cell, face)] >= 0 &&
                    !(mesh->links[face_index(mesh, cell, face)] & LINK_PERIODIC);
    return balances;
}

/* A formula may be singular at a node on the boundary; it is then taken at the points themselves. */
static void sample_by_lattice(const FlowSampler *sampler, const CellMap *map, double t, int first, int count,
                              Vector *velocity)
{
    const Flow *flow = sampler->flow;
    const FormulaLattice *lattice = &sampler->lattices[map->kind];
    const MapSamples *points = &sampler->metrics->kinds[map->kind].at_points;
    double nodal[3][POINTS_AND_FACES], parts[3][POINTS_AND_FACES];
    int dimension = flow->mesh->dimension, fields = flow->velocity ? dimension : 1;
    Vector x[MOST_POINTS], values[MOST_POINTS];
    sampled_positions(map, &lattice->nodes, x);
    formula_vectors(flow->velocity ? flow->velocity : flow->stream_function,
                    (Events){x, (size_t)lattice->nodes.count, t, NULL}, values);
    for (int field = 0; field < fields; field++)
        for (int k = 0; k < lattice->nodes.count; k++)
            nodal[field][k] = values[k].at[field];
    for (int k = 0; k < (flow->velocity ? 1 : 2); k++)
        interpolate(&lattice->to_points[k], fields, nodal[0], parts[k], POINTS_AND_FACES);
    Vector rows[2] = {0}; /* from a stream function's slopes */
    for (int i = first; i < first + count; i++) {
        Vector u = vector(parts[0][i], parts[1][i], dimension == 3 ? parts[2][i] : 0);
        if (!flow->velocity && (i == first || !map->affine)) {
            Frame frame = sampled_frame(map, points, i);
            rows[0] = scaled(-1 / frame.jacobian, frame.tangent[1]);
            rows[1] = scaled(1 / frame.jacobian, frame.tangent[0]);
        }
        if (!flow->velocity)
            u = along(scaled(u.x, rows[0]), u.y, rows[1]);
        velocity[i - first] = dot(u, u) < 1e60 ? u : flow_formula(flow, t, sampled_position(map, points, i));
    }
}

static void sample_by_nodes(const FlowSampler *sampler, int cell, const double *values, int first, int count,
                            Vector *velocity)
{
    const Mesh *mesh = sampler->flow->mesh;
    SharedLattice lattice = sample_lattice(sampler->flow);
    const int32_t *nodes = lattice_nodes_of(&lattice, cell);
    Kind kind = (Kind)mesh->kinds[cell];
    int node_count = lattice_size(kind, lattice.order);
    double nodal[3][POINTS_AND_FACES], components[3][POINTS_AND_FACES];
    for (int axis = 0; axis < mesh->dimension; axis++)
        for (int k = 0; k < node_count; k++)
            nodal[axis][k] = values[(size_t)nodes[k] * (size_t)mesh->dimension + (size_t)axis];
    interpolate(&sampler->from_samples[kind], mesh->dimension, nodal[0], components[0], POINTS_AND_FACES);
    for (int i = first; i < first + count; i++)
        velocity[i - first] = vector(components[0][i], components[1][i], mesh->dimension == 3 ? components[2][i] : 0);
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
        if (sampler->lattices[metrics->element->kind].nodes.count)
            sample_by_lattice(sampler, &metrics->map, t, first, count, velocity);
        else
            flow_formulas(flow, (Events){x, (size_t)count, t, NULL}, velocity);
        return;
    }
    const double *values = flow_level_values(flow, level);
    int width = flow->mesh->dimension;
    bool is_dry = flow_closed(flow, cell) & DRY;
    if (samples->grid.counts[0]) {
        GridCursor cursor = grid_cursor(&samples->grid, width);
        for (int i = 0; i < count; i++)
            velocity[i] = grid_interpolate(&cursor, x[i], values, width);
    } else {
        sample_by_nodes(sampler, cell, values, first, count, velocity);
    }
    for (int i = 0; i < count && (is_dry || flow->mesh->on_sphere); i++)
        velocity[i] = is_dry ? vector(0, 0, 0) : in_mesh_units(flow->mesh, x[i], velocity[i]);
}

/* The kernels take a face's flux from its left side, and data need not be the same on both sides of a seam. */
static void take_left_flux(const FlowSampler *sampler, size_t index, long level, double *fluxes)
{
    const Mesh *mesh = sampler->flow->mesh;
    CellMetrics left;
    Vector velocity[MOST_POINTS_ON_FACE];
    cell_metrics(sampler->metrics, mesh->neighbours[index], &left);
    Face face = table_face(left.element->table, mesh->links[index] & LINK_FACE);
    sample_points(sampler, mesh->neighbours[index], &left, level, left.element->points + face.start, face.size,
                  velocity);
    for (int j = 0; j < face.size; j++) {
        int match = sampler->matches[link_orientation(mesh->links[index])][j];
        fluxes[j] = -dot(left.normal[face.start + match], velocity[match]);
    }
}

static void find_fluxes(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level,
                        const Vector *velocity, double *fluxes)
{
    const Mesh *mesh = sampler->flow->mesh;
    const FlowDefinition *definition = sampler->flow->definition;
    const Element *element = metrics->element;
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
            (mesh->links[at] & (LINK_PERIODIC | LINK_LEFT)) == LINK_PERIODIC)
            take_left_flux(sampler, at, level, fluxes + face.start);
    }
}

void sample_face_fluxes(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, Vector *velocity,
                        double *fluxes)
{
    sample_points(sampler, cell, metrics, level, metrics->element->points, metrics->element->face_points, velocity);
    find_fluxes(sampler, cell, metrics, level, velocity, fluxes);
}

static void add_corrections(const CellMetrics *metrics, const double *speeds, Vector *velocity, double *fluxes)
{
    CellTable table = metrics->element->table;
    for (int index = 0; index < table_faces(table); index++) {
        Face face = table_face(table, index);
        double area = 0, per_area = 0;
        for (int j = face.start; j < face.start + face.size; j++) {
            if (j == face.start || !metrics->uniform) {
                area = norm(metrics->normal[j]);
                per_area = speeds[index] / area;
            }
            fluxes[j] += speeds[index] * area;
            velocity[j] = along(velocity[j], per_area, metrics->normal[j]);
        }
    }
}

static void meet_supplied_fluxes(const Flow *flow, int cell, const CellMetrics *metrics, Vector *velocity,
                                 double *fluxes)
{
    const Element *element = metrics->element;
    double speeds[MOST_FACES], measure = kind_info(element->kind)->measure;
    for (int index = 0; index < table_faces(element->table); index++) {
        Face face = table_face(element->table, index);
        double area = 0, lacking = flow->supplied_fluxes[face_index(flow->mesh, cell, index)], size = 0;
        for (int j = face.start; j < face.start + face.size; j++) {
            size = j == face.start || !metrics->uniform ? norm(metrics->normal[j]) : size;
            area += measure * element->face_weights[j] * size;
            lacking -= measure * element->face_weights[j] * fluxes[j];
        }
        speeds[index] = lacking / area;
    }
    add_corrections(metrics, speeds, velocity, fluxes);
}

/* The step's limit and the mobility must go by the velocity that is used. */
static void recover_velocity(const CellMetrics *metrics, int dimension, CellFlow *result)
{
    int points = metrics->element->points;
    Frame inverse;
    double top = 0;
    for (int i = 0; i < points; i++) {
        if (!i || !metrics->uniform)
            inverse = frame_from_tangents(metrics->adjugate[i][0], metrics->adjugate[i][1], metrics->adjugate[i][2]);
        Vector flow =
            vector(result->values[i], result->values[points + i], dimension == 3 ? result->values[2 * points + i] : 0);
        result->velocity[i] = frame_gradient(&inverse, flow);
        top = larger(top, dot(result->velocity[i], result->velocity[i]));
    }
    /* The faces' tangential velocity is still as it was given, and may be much more than is left. */
    for (Vector *u = result->velocity + points; u < result->velocity + points + metrics->element->face_points; u++)
        if (dot(*u, *u) > 2 * top)
            *u = scaled(sqrt(2 * top / dot(*u, *u)), *u);
}

void sample_cell_flow(const FlowSampler *sampler, int cell, const CellMetrics *metrics, long level, CellFlow *result)
{
    const Flow *flow = sampler->flow;
    const Element *element = metrics->element;
    int points = element->points, dimension = flow->mesh->dimension;
    double *fluxes = result->values + dimension * points;
    sample_points(sampler, cell, metrics, level, 0, points + element->face_points, result->velocity);
    for (int axis = 0; axis < dimension; axis++)
        for (int i = 0; i < points; i++)
            result->values[axis * points + i] = dot(metrics->adjugate[i][axis], result->velocity[i]);
    find_fluxes(sampler, cell, metrics, level, result->velocity + points, fluxes);
    if (flow->supplied_fluxes)
        meet_supplied_fluxes(flow, cell, metrics, result->velocity + points, fluxes);
    else if (flow_corrections(flow, level, cell))
        add_corrections(metrics, flow_corrections(flow, level, cell), result->velocity + points, fluxes);
    if (flow->definition->divergence == FOLLOW) {
        element_divergence(element, result->values, result->dilation);
    } else if (flow->definition->divergence == PROJECT || flow_closed(flow, cell)) {
        element_level_divergence(element, result->values);
        recover_velocity(metrics, dimension, result);
    }
}
