#include "mesh/cell_map.h"

#include <float.h>
#include <string.h>

static Vector lattices[MOST_GEOMETRY_ORDER + 1][KIND_COUNT][MOST_CELL_NODES];

__attribute__((constructor(102))) static void fill_lattices(void)
{
    for (int order = 1; order <= MOST_GEOMETRY_ORDER; order++)
        for (Kind kind = 0; kind < KIND_COUNT; kind++)
            lattice_points(kind, order, lattices[order][kind]);
}

static inline Vector reference_offset(const Frame *frame, Vector offset)
{
    const Vector *rows = frame->adjugate;
    return scaled(1 / frame->jacobian, vector(dot(rows[0], offset), dot(rows[1], offset), dot(rows[2], offset)));
}

/* `bend` is how far the corner at xi is from the affine map. The last corner of a hexahedron comes last. */
static void take_twist(CellMap *map, Vector xi, Vector bend)
{
    double ones = xi.x + xi.y + xi.z;
    if (ones == 2)
        map->twists[xi.z == 0 ? 0 : xi.y == 0 ? 1 : 2] = bend;
    if (ones == 3)
        map->twists[3] = minus(bend, combine((double[]){1, 1, 1}, map->twists, 3));
}

/* A pyramid's first twist goes with xi eta / (1 - zeta). At the apex, that is taken along the middle. */
static Vector across_base(const CellMap *map, Vector xi)
{
    if (map->kind != PYRAMID)
        return xi;
    return fabs(1 - xi.z) < 1e-12 ? vector(0.5, 0.5, 0) : scaled(1 / (1 - xi.z), xi);
}

static inline Vector linear_position(const CellMap *map, Vector xi)
{
    const double terms[] = {across_base(map, xi).x * xi.y, xi.x * xi.z, xi.y * xi.z, xi.x * xi.y * xi.z};
    return plus(map->origin, plus(combine(xi.at, map->corner_frame.tangent, 3), combine(terms, map->twists, 4)));
}

static inline Frame linear_frame(const CellMap *map, Vector xi)
{
    Vector base = across_base(map, xi), tangent[3];
    const double slopes[3][4] = {{base.y, xi.z, 0, xi.y * xi.z},
                                 {base.x, 0, xi.z, xi.x * xi.z},
                                 {map->kind == PYRAMID ? base.x * base.y : 0, xi.x, xi.y, xi.x * xi.y}};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++)
        tangent[axis] = plus(map->corner_frame.tangent[axis], combine(slopes[axis], map->twists, 4));
    return frame_from_tangents(tangent[0], tangent[1], tangent[2]);
}

void cell_map(const Mesh *mesh, int cell, CellMap *map)
{
    const KindInfo *info = cell_info(mesh, cell);
    map->kind = (Kind)mesh->kinds[cell];
    map->basis = lattice_basis(map->kind, mesh->order);
    map->count = cell_coordinates(mesh, cell, map->offsets);
    map->origin = map->offsets[0];
    for (int i = 0; i < map->count; i++)
        map->offsets[i] = minus(map->offsets[i], map->origin);

    Vector tangent[3] = {[2] = axis_vector(2)};
    double scale = dot(map->origin, map->origin), worst = 0, worst_relative = 0;
    for (int axis = 0; axis < info->dimension; axis++) {
        tangent[axis] = map->offsets[corner_place(mesh, map->kind, info->axis_corner[axis])];
        scale += dot(tangent[axis], tangent[axis]);
    }
    map->corner_frame = frame_from_tangents(tangent[0], tangent[1], tangent[2]);
    map->is_linear = mesh->order == 1;
    for (int k = 0; k < LENGTH(map->twists); k++)
        map->twists[k] = vector(0, 0, 0);
    for (int i = 1; i < map->count; i++) {
        Vector xi = lattices[mesh->order][map->kind][i], bend = minus(map->offsets[i], combine(xi.at, tangent, 3));
        if (dot(bend, bend) == 0 && xi.x + xi.y + xi.z < 3)
            continue;
        if (map->is_linear)
            take_twist(map, xi, bend);
        Vector relative = reference_offset(&map->corner_frame, bend);
        worst = larger(dot(bend, bend), worst);
        worst_relative += dot(relative, relative);
    }
    map->nearly_affine = worst_relative < 1e-16;
    map->affine = map->nearly_affine && worst <= 4 * DBL_EPSILON * DBL_EPSILON * scale;
}

Vector map_position(const CellMap *map, Vector xi)
{
    if (map->affine)
        return plus(map->origin, combine(xi.at, map->corner_frame.tangent, 3));
    if (map->is_linear)
        return linear_position(map, xi);
    double values[MOST_CELL_NODES];
    basis_evaluate(map->basis, xi, -1, values);
    return plus(map->origin, combine(values, map->offsets, map->count));
}

Frame map_frame(const CellMap *map, Vector xi)
{
    if (map->affine)
        return map->corner_frame;
    if (map->is_linear)
        return linear_frame(map, xi);
    Vector tangent[3] = {[2] = axis_vector(2)};
    for (int axis = 0; axis < kind_info(map->kind)->dimension; axis++) {
        double values[MOST_CELL_NODES];
        basis_evaluate(map->basis, xi, axis, values);
        tangent[axis] = combine(values, map->offsets, map->count);
    }
    return frame_from_tangents(tangent[0], tangent[1], tangent[2]);
}

Vector frame_gradient(const Frame *frame, Vector reference_gradient)
{
    return scaled(1 / frame->jacobian, combine(reference_gradient.at, frame->adjugate, 3));
}

/* Newton's method, kept inside the cell where the map is known to be regular. */
Vector map_inverse(const CellMap *map, Vector x)
{
    if (map->affine)
        return reference_offset(&map->corner_frame, minus(x, map->origin));
    Vector inside = kind_info(map->kind)->centre, xi = inside;
    for (int iteration = 0; iteration < 20; iteration++) {
        Frame frame = map->is_linear ? linear_frame(map, inside) : map_frame(map, inside);
        if (!(frame.jacobian > 0))
            break;
        xi = plus(inside, reference_offset(&frame, minus(x, map_position(map, inside))));
        Vector next = nearest_inside(map->kind, xi);
        Vector step = minus(next, inside);
        if (dot(step, step) < 1e-13) /* and what is left is about the square of the step */
            break;
        inside = next;
    }
    return xi;
}

int jacobian_degree(Kind kind, int geometry_order)
{
    const KindInfo *info = kind_info(kind);
    if (kind == PYRAMID) /* in its collapsed coordinates */
        return geometry_order == 1 ? 2 : 3 * geometry_order - 1;
    return info->extrusions ? info->dimension * geometry_order - 1 : info->dimension * (geometry_order - 1);
}

MapSamples map_samples(Kind kind, int geometry_order, const Vector *xi, int count)
{
    const Basis *basis = lattice_basis(kind, geometry_order);
    MapSamples samples = {count, kind_info(kind)->dimension, NEW(Vector, count),
                          .values = basis_at(basis, xi, count, -1)};
    memcpy(samples.xi, xi, (size_t)count * sizeof *xi);
    for (int axis = 0; axis < samples.dimension; axis++)
        samples.derivatives[axis] = basis_at(basis, xi, count, axis);
    return samples;
}

void map_samples_free(MapSamples *samples)
{
    release(samples->xi);
    matrix_free(samples->values);
    for (int axis = 0; axis < samples->dimension; axis++)
        matrix_free(samples->derivatives[axis]);
}

Vector sampled_position(const CellMap *map, const MapSamples *samples, int i)
{
    return plus(map->origin, map->affine ? combine(samples->xi[i].at, map->corner_frame.tangent, 3)
                                         : combine(matrix_row(samples->values, i), map->offsets, map->count));
}

void sampled_positions(const CellMap *map, const MapSamples *samples, Vector *x)
{
    Vector origin = map->origin,
           tangents[3] = {map->corner_frame.tangent[0], map->corner_frame.tangent[1], map->corner_frame.tangent[2]};
    if (map->affine)
        for (int i = 0; i < samples->count; i++)
            x[i] = plus(origin, combine(samples->xi[i].at, tangents, 3));
    else
        for (int i = 0; i < samples->count; i++)
            x[i] = sampled_position(map, samples, i);
}

Frame sampled_frame(const CellMap *map, const MapSamples *samples, int i)
{
    if (map->affine)
        return map->corner_frame;
    Vector tangent[3] = {[2] = axis_vector(2)};
    for (int axis = 0; axis < samples->dimension; axis++)
        tangent[axis] = combine(matrix_row(samples->derivatives[axis], i), map->offsets, map->count);
    return frame_from_tangents(tangent[0], tangent[1], tangent[2]);
}

static bool is_edge(const KindInfo *info, int a, int b)
{
    int shared_faces = 0;
    for (int face = 0; face < info->faces; face++) {
        int ends = 0;
        for (int j = 0; j < info->face_corner_count[face]; j++)
            ends += info->face_corner[face][j] == a || info->face_corner[face][j] == b;
        shared_faces += ends == 2;
    }
    return shared_faces == info->dimension - 1;
}

void missing_node_weights(Kind kind, int order, int node, const bool *present, double *weights)
{
    const KindInfo *info = kind_info(kind);
    double linear[MOST_CORNERS];
    int place[MOST_CORNERS];
    corner_weights(kind, lattices[order][kind][node], linear);
    memset(weights, 0, (size_t)lattice_size(kind, order) * sizeof *weights);
    for (int a = 0; a < info->corners; a++) {
        place[a] = lattice_index(kind, order, info->corner[a]);
        weights[place[a]] = linear[a];
    }
    /* Each edge adds its bulge over the straight line, fading towards the far side of the cell. */
    for (int a = 0; a < info->corners; a++)
        for (int b = 0; b < a; b++) {
            double fade = linear[a] + linear[b], along_edge[MOST_CELL_NODES];
            if (fade < 1e-9 || !is_edge(info, a, b))
                continue;
            basis_evaluate(lattice_basis(QUAD, order), vector(linear[b] / fade, 0, 0), -1, along_edge);
            /* Across a triangle it fades with the square, as the quadratic through that edge would. */
            int n = info->base + 1;
            double in_simplex = 0;
            for (int c = 0; c < info->corners; c++)
                in_simplex += a % n == b % n || c % n == a % n || c % n == b % n ? linear[c] : 0;
            fade *= kind == PYRAMID && a < 4 ? 1 - linear[4] : in_simplex;
            for (int k = 1; k < order; k++) {
                double t = (double)k / order, weight = fade * along_edge[k];
                int inner = lattice_index(kind, order, along(scaled(1 - t, info->corner[a]), t, info->corner[b]));
                if (!present[inner])
                    continue;
                weights[inner] += weight;
                weights[place[a]] -= weight * (1 - t);
                weights[place[b]] -= weight * t;
            }
        }
}
