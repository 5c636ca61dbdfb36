#include "mesh/metrics.h"

#include "base/fail.h"
#include "element/divergence.h"

static void prepare_kind(KindMetrics *metrics, Kind kind, int order, int geometry_order)
{
    const Element *element = metrics->element = element_of(kind, order);
    int degree = jacobian_degree(kind, geometry_order);
    metrics->at_points = map_samples(kind, geometry_order, element->xi, element->points + element->face_points);
    metrics->projects = degree > order || kind == PYRAMID;
    for (int face = -1; metrics->projects && face < kind_info(kind)->faces; face++) {
        Rule rule = cell_rule(kind, face, simplex_exact_rule, (degree > order ? degree : order) + order);
        metrics->fine[1 + face] = map_samples(kind, geometry_order, rule.points, rule.count);
        metrics->projection[1 + face] = element_projection(element, face, rule);
        rule_free(rule);
    }
}

Metrics *metrics_create(const Mesh *mesh, int order)
{
    Metrics *metrics = NEW(Metrics, 1);
    metrics->mesh = mesh;
    unsigned kinds = mesh_kinds(mesh);
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        if (kinds >> kind & 1)
            prepare_kind(&metrics->kinds[kind], kind, order, mesh->order);
    return metrics;
}

void metrics_free(Metrics *metrics)
{
    for (KindMetrics *kind = metrics->kinds; kind < metrics->kinds + KIND_COUNT; kind++) {
        map_samples_free(&kind->at_points);
        for (int i = 0; i <= MOST_FACES; i++) {
            map_samples_free(&kind->fine[i]);
            matrix_free(kind->projection[i]);
        }
    }
    release(metrics);
}

static void collocate(const KindMetrics *kind, const CellMap *map, CellMetrics *result)
{
    const Element *element = kind->element;
    Frame frame = map->corner_frame;
    for (int i = 0; i < element->points; i++) {
        if (!map->affine)
            frame = sampled_frame(map, &kind->at_points, i);
        result->jacobian[i] = frame.jacobian;
        for (int axis = 0; axis < 3; axis++)
            result->adjugate[i][axis] = frame.adjugate[axis];
    }
    for (int index = 0; index < table_faces(element->table); index++) {
        Face face = table_face(element->table, index);
        const double *reference = kind_info(map->kind)->normal[index].at;
        Vector normal = combine(reference, frame.adjugate, 3);
        for (int i = face.start; i < face.start + face.size; i++) {
            if (!map->affine)
                normal = combine(reference, sampled_frame(map, &kind->at_points, element->points + i).adjugate, 3);
            result->normal[i] = normal;
        }
    }
}

static void project(const KindMetrics *kind, const CellMap *map, CellMetrics *result)
{
    enum { MOST_FINE_POINTS = 729 };
    Vector fine[3][MOST_FINE_POINTS];
    double jacobian[MOST_FINE_POINTS];
    int count = kind->fine[0].count;
    for (int k = 0; k < count; k++) {
        Frame frame = sampled_frame(map, &kind->fine[0], k);
        jacobian[k] = frame.jacobian;
        for (int axis = 0; axis < 3; axis++)
            fine[axis][k] = frame.adjugate[axis];
    }
    matrix_apply(kind->projection[0], jacobian, result->jacobian);
    for (int i = 0; i < kind->element->points; i++)
        for (int axis = 0; axis < 3; axis++)
            result->adjugate[i][axis] = combine(matrix_row(kind->projection[0], i), fine[axis], count);

    for (int index = 0; index < table_faces(kind->element->table); index++) {
        Face face = table_face(kind->element->table, index);
        const MapSamples *samples = &kind->fine[1 + index];
        for (int k = 0; k < samples->count; k++) {
            Frame frame = sampled_frame(map, samples, k);
            fine[0][k] = combine(kind_info(map->kind)->normal[index].at, frame.adjugate, 3);
        }
        for (int i = 0; i < face.size; i++)
            result->normal[face.start + i] =
                combine(matrix_row(kind->projection[1 + index], i), fine[0], samples->count);
    }
}

/* The gradients of a pyramid's functions lie outside its space, so the projection alone does not keep a constant. */
static void keep_constants(CellMetrics *cell)
{
    int points = cell->element->points;
    for (int k = 0; k < 3; k++) {
        double flow[MOST_FLOW_VALUES];
        for (int i = 0; i < 3 * points; i++)
            flow[i] = cell->adjugate[i % points][i / points].at[k];
        for (int j = 0; j < cell->element->face_points; j++)
            flow[3 * points + j] = cell->normal[j].at[k];
        element_level_divergence(cell->element, flow);
        for (int i = 0; i < 3 * points; i++)
            cell->adjugate[i % points][i / points].at[k] = flow[i];
    }
}

/* Every measure and flux takes the mesh's weight; gradients, which are their ratios, do not change. */
static void weigh(const Mesh *mesh, int cell, CellMetrics *result)
{
    const Element *element = result->element;
    double volume = 0;
    result->uniform = false;
    for (int i = 0; i < element->points; i++) {
        double weight = mesh_weight(mesh, result->x[i]);
        result->jacobian[i] *= weight;
        for (int axis = 0; axis < 3; axis++)
            result->adjugate[i][axis] = scaled(weight, result->adjugate[i][axis]);
        volume += point_measure(result, i);
    }
    for (int i = 0; i < element->points; i++)
        result->jacobian[i] *= cell_volume(mesh, cell) / volume;
    for (int j = 0; j < element->face_points; j++)
        result->normal[j] = scaled(mesh_weight(mesh, result->x[element->points + j]), result->normal[j]);
}

/* Inside the cell, fluxes take the porosity as its measure does. Those on a face are the same for both of its cells. */
static void apply_porosity(const Mesh *mesh, int cell, double whole_measure, CellMetrics *result)
{
    double porosity = mesh->measures[cell] / whole_measure, largest = larger(whole_measure, mesh->measures[cell]);
    for (int i = 0; i < result->element->points; i++)
        for (int axis = 0; axis < 3; axis++)
            result->adjugate[i][axis] = scaled(porosity, result->adjugate[i][axis]);
    for (size_t index = face_index(mesh, cell, 0); index < face_index(mesh, cell + 1, 0); index++)
        if (mesh->neighbours[index] >= 0)
            largest = larger(largest, mesh->measures[mesh->neighbours[index]]);
    result->crowding = largest / mesh->measures[cell];
}

static void find_metrics(const Metrics *metrics, int cell, bool places, CellMetrics *result)
{
    const Mesh *mesh = metrics->mesh;
    const KindMetrics *kind = &metrics->kinds[mesh->kinds[cell]];
    const CellMap *map = &result->map;
    cell_map(mesh, cell, &result->map);
    result->element = kind->element;
    result->uniform = map->nearly_affine;
    result->is_weighted = mesh_is_weighted(mesh);
    result->crowding = 1;
    if (places || mesh_is_weighted(mesh))
        sampled_positions(map, &kind->at_points, result->x);
    if (kind->projects && !map->affine)
        project(kind, map, result);
    else
        collocate(kind, map, result);
    if (map->kind == PYRAMID && !map->affine)
        keep_constants(result);

    double mean_jacobian = mesh->measures[cell] / kind_info(map->kind)->measure;
    for (int i = 0; i < kind->element->points; i++) {
        if (!(result->jacobian[i] > 0))
            refuse_soon("cell %lld is too strongly curved for order %d; raise -p or refine the mesh there",
                        (long long)mesh->cell_numbers[cell], kind->element->table.order);
        if (result->uniform)
            result->jacobian[i] = mean_jacobian;
    }
    if (mesh_is_weighted(mesh))
        weigh(mesh, cell, result);
    if (mesh->is_porous)
        apply_porosity(mesh, cell, map->corner_frame.jacobian, result);
}

void cell_metrics(const Metrics *metrics, int cell, CellMetrics *result)
{
    find_metrics(metrics, cell, true, result);
}

void cell_metrics_unplaced(const Metrics *metrics, int cell, CellMetrics *result)
{
    find_metrics(metrics, cell, false, result);
}

double point_measure(const CellMetrics *cell, int point)
{
    return cell->element->weights[point] * cell->jacobian[point] * kind_info(cell->element->kind)->measure;
}

void cell_face_areas(const Metrics *metrics, int cell, double *areas)
{
    CellMetrics geometry;
    double at_points[MOST_FACE_POINTS];
    cell_metrics_unplaced(metrics, cell, &geometry);
    for (int j = 0; j < geometry.element->face_points; j++)
        at_points[j] = norm(geometry.normal[j]);
    for (int face = 0; face < cell_info(metrics->mesh, cell)->faces; face++)
        areas[face] = element_face_integral(geometry.element, face, at_points);
}
