#include "flow/projection.h"

#include <string.h>

#include "base/key_table.h"
#include "base/laplacian.h"

/* Of the cells' imbalance, as a fraction of the fluxes. What it leaves is passed along a tree of faces to the boundary,
 * so each cell balances to round-off. */
static const double TOLERANCE = 2e-8;

/* As a fraction of the top speed. */
static const double TRUNCATION = 0.005;

enum { UNREACHED = -2, ROOT = -1 };

/* A face through which a correction may pass, from the side that speaks for it. */
typedef struct {
    size_t index;
    int cell, other; /* the second is negative on the boundary */
    double length;
} Passage;

struct Projection {
    const FlowSampler *sampler;
    const Mesh *mesh;
    double *areas, *reaches; /* of each face; how far it is from its cell's centre */
    double *fluxes;          /* outward, through each face, at the present level */
    LIST(Passage) passages;
    Laplacian *laplacian;
    Indices order; /* the cells, each after the one towards which its tree face leads */
    int8_t *tree_faces;
};

/* Whether this is the side that speaks for a face through which a correction may pass. */
static bool is_edge(const Projection *p, int cell, int face)
{
    size_t index = face_index(p->mesh, cell, face);
    int neighbour = p->mesh->neighbours[index];
    return !(flow_closed(p->sampler->flow, cell) >> face & 1) && neighbour != cell &&
           (neighbour < 0 || p->mesh->links[index] & LINK_LEFT);
}

static double edge_length(const Projection *p, size_t index)
{
    return p->reaches[index] + (p->mesh->neighbours[index] < 0 ? 0 : p->reaches[other_side(p->mesh, index)]);
}

static double face_integral(const Element *element, int index, const double *values)
{
    Face face = table_face(element->table, index);
    return kind_info(element->kind)->measure *
           inner_product(element->face_weights + face.start, values + face.start, face.size);
}

static void measure_faces(Projection *p)
{
    const Mesh *mesh = p->mesh;
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        CellMetrics metrics;
        double areas[MOST_FACE_POINTS];
        cell_metrics(p->sampler->metrics, cell, &metrics);
        for (int j = 0; j < metrics.element->face_points; j++)
            areas[j] = norm(metrics.normal[j]);
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            Vector offset = minus(face_centre(mesh, cell, face), cell_centre(mesh, cell));
            p->areas[face_index(mesh, cell, face)] = face_integral(metrics.element, face, areas);
            p->reaches[face_index(mesh, cell, face)] =
                larger(fabs(dot(offset, unit(face_area_vector(mesh, cell, face)))), 1e-6 * norm(offset));
        }
    }
}

static void grow_tree(Projection *p, size_t next)
{
    const Mesh *mesh = p->mesh;
    for (; next < p->order.count; next++)
        for (int cell = p->order.items[next], face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int other = mesh->neighbours[index];
            if (other >= 0 && p->tree_faces[other] == UNREACHED && !(flow_closed(p->sampler->flow, cell) >> face & 1)) {
                p->tree_faces[other] = (int8_t)(mesh->links[index] & LINK_FACE);
                APPEND(p->order, other);
            }
        }
}

Projection *projection_create(const FlowSampler *sampler)
{
    const Mesh *mesh = sampler->flow->mesh;
    size_t faces = face_index_count(mesh);
    Projection *p = NEW(Projection, 1);
    *p = (Projection){.sampler = sampler,
                      .mesh = mesh,
                      .areas = NEW(double, faces),
                      .reaches = NEW(double, faces),
                      .fluxes = NEW(double, faces),
                      .tree_faces = NEW(int8_t, mesh->cell_count)};
    measure_faces(p);
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        p->tree_faces[cell] = UNREACHED;
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            if (!is_edge(p, cell, face))
                continue;
            APPEND(p->passages, (Passage){index, cell, mesh->neighbours[index], edge_length(p, index)});
            if (mesh->neighbours[index] < 0 && p->tree_faces[cell] == UNREACHED) {
                p->tree_faces[cell] = (int8_t)face;
                APPEND(p->order, cell);
            }
        }
    }
    grow_tree(p, 0);
    for (int cell = 0; cell < mesh->cell_count; cell++)
        if (p->tree_faces[cell] == UNREACHED) {
            p->tree_faces[cell] = ROOT;
            APPEND(p->order, cell);
            grow_tree(p, p->order.count - 1);
        }
    return p;
}

/* Fluxes that nearly balance never need it. */
static Laplacian *laplacian_of(Projection *p)
{
    if (p->laplacian)
        return p->laplacian;
    LIST(GraphEdge) edges = {0};
    FOR_EACH (passage, p->passages)
        APPEND(edges, (GraphEdge){passage->cell, passage->other < 0 ? -1 : passage->other,
                                  p->areas[passage->index] / passage->length});
    /* A closed region's sources sum to zero, so nothing passes through the edge that fixes its potential. */
    for (int cell = 0; cell < p->mesh->cell_count; cell++) {
        size_t index = face_index(p->mesh, cell, 0);
        if (p->tree_faces[cell] == ROOT)
            APPEND(edges, (GraphEdge){cell, -1, p->areas[index] / p->reaches[index]});
    }
    p->laplacian = laplacian_create(p->mesh->cell_count, edges.items, edges.count);
    release(edges.items);
    return p->laplacian;
}

void projection_free(Projection *p)
{
    if (p->laplacian)
        laplacian_free(p->laplacian);
    void *owned[] = {p->areas, p->reaches, p->fluxes, p->passages.items, p->order.items, p->tree_faces, p};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}

static Energy find_fluxes(Projection *p, long level)
{
    const Mesh *mesh = p->mesh;
    Energy *energies = NEW(Energy, mesh->cell_count), total = {0};
#pragma omp parallel for schedule(dynamic, 256)
    for (int cell = 0; cell < mesh->cell_count; cell++) {
        CellMetrics metrics;
        Vector velocity[MOST_FACE_POINTS];
        double fluxes[MOST_FACE_POINTS];
        cell_metrics(p->sampler->metrics, cell, &metrics);
        sample_face_fluxes(p->sampler, cell, &metrics, level, velocity, fluxes);
        for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
            size_t index = face_index(mesh, cell, face);
            int j = table_face(metrics.element->table, face).start;
            double volume = p->areas[index] * p->reaches[index],
                   lost = (dot(velocity[j], metrics.normal[j]) - fluxes[j]) / norm(metrics.normal[j]);
            p->fluxes[index] = face_integral(metrics.element, face, fluxes);
            energies[cell].flow += volume * dot(velocity[j], velocity[j]) / mesh->dimension;
            energies[cell].change += volume * lost * lost;
        }
    }
    for (int cell = 0; cell < mesh->cell_count; cell++)
        total = (Energy){total.flow + energies[cell].flow, total.change + energies[cell].change};
    release(energies);
    return total;
}

static void add_speed(const Projection *p, size_t index, double speed, double *corrections)
{
    corrections[index] += speed;
    if (p->mesh->neighbours[index] >= 0)
        corrections[other_side(p->mesh, index)] -= speed;
}

/* The number of a pair of the solver's cells, and which way round they are in it. */
static int find_pair(KeyTable *pairs, int64_t from, int64_t to, bool adds, double *sign)
{
    int32_t key[2] = {(int32_t)from, (int32_t)to};
    key_sort(key, 2);
    *sign = from < to ? 1 : -1;
    return adds ? key_table_add(pairs, key) : key_table_find(pairs, key);
}

/* Where the flow is resolved, the solver's flux and ours differ by its own error of second order, and ours is the
 * better. Where they differ by more, as at a corner or an interface, the solver knows best. */
static double beyond_truncation(const Projection *p, double speed)
{
    double truncation = TRUNCATION * p->sampler->flow->definition->samples.mesh_speed;
    return speed == 0 ? 0 : speed * speed * speed / (speed * speed + truncation * truncation);
}

/* One of the solver's faces may be several of ours, which then share what they lack. */
static void meet_given_fluxes(const Projection *p, const Level *given, double *corrections)
{
    const Mesh *mesh = p->mesh;
    KeyTable pairs = {.key_words = 2};
    double *lacking = NEW(double, given->fluxes.count), *areas = NEW(double, given->fluxes.count), sign;
    FOR_EACH (face, given->fluxes) {
        int pair = find_pair(&pairs, face->from, face->to, true, &sign);
        lacking[pair] += sign * face->flux;
    }
    for (int pass = 0; pass < 2; pass++)
        for (int cell = 0; cell < mesh->cell_count; cell++)
            for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
                size_t index = face_index(mesh, cell, face);
                bool inner =
                    is_edge(p, cell, face) && mesh->neighbours[index] >= 0 && !(mesh->links[index] & LINK_PERIODIC);
                int pair = inner ? find_pair(&pairs, mesh->cell_numbers[cell],
                                             mesh->cell_numbers[mesh->neighbours[index]], false, &sign)
                                 : -1;
                if (pair >= 0 && pass) {
                    add_speed(p, index, sign * beyond_truncation(p, lacking[pair] / areas[pair]), corrections);
                } else if (pair >= 0) {
                    lacking[pair] -= sign * p->fluxes[index];
                    areas[pair] += p->areas[index];
                }
            }
    key_table_free(&pairs);
    release(lacking);
    release(areas);
}

/* Both cells of a face go by its left side, so that what one loses the other gains to the last bit. */
static void find_net_inflows(const Projection *p, const double *corrections, double *inflows)
{
    memset(inflows, 0, (size_t)p->mesh->cell_count * sizeof *inflows);
    FOR_EACH (passage, p->passages) {
        double flux = p->fluxes[passage->index] + corrections[passage->index] * p->areas[passage->index];
        inflows[passage->cell] -= flux;
        if (passage->other >= 0)
            inflows[passage->other] += flux;
    }
}

static void add_gradient(Projection *p, const double *sources, double *corrections)
{
    const Mesh *mesh = p->mesh;
    double *potential = NEW(double, mesh->cell_count), fluxes = 0;
    for (int cell = 0; cell < mesh->cell_count; cell++)
        fluxes += inner_product(p->fluxes + face_index(mesh, cell, 0), p->fluxes + face_index(mesh, cell, 0),
                                mesh->faces_per_cell);
    double size = sqrt(inner_product(sources, sources, mesh->cell_count) / larger(fluxes, 1e-300));
    if (size > TOLERANCE) {
        double left =
            smaller(size, 1) * laplacian_solve(laplacian_of(p), sources, TOLERANCE / smaller(size, 1), potential);
        if (!(left <= 100 * TOLERANCE))
            warn("the projection did not converge: %.2g of the fluxes is still out of balance, and is passed on from "
                 "cell to cell, which may distort the flow; the mesh's worst cells are the likely cause",
                 left);
        FOR_EACH (passage, p->passages)
            add_speed(p, passage->index,
                      (potential[passage->cell] - (passage->other < 0 ? 0 : potential[passage->other])) /
                          passage->length,
                      corrections);
    }
    release(potential);
}

static void balance_cells(Projection *p, double *corrections)
{
    double *inflows = NEW(double, p->mesh->cell_count);
    find_net_inflows(p, corrections, inflows);
    add_gradient(p, inflows, corrections);
    find_net_inflows(p, corrections, inflows);
    for (size_t k = p->order.count; k > 0; k--) {
        int cell = p->order.items[k - 1];
        if (p->tree_faces[cell] == ROOT)
            continue;
        size_t index = face_index(p->mesh, cell, p->tree_faces[cell]);
        add_speed(p, index, inflows[cell] / p->areas[index], corrections);
        if (p->mesh->neighbours[index] >= 0)
            inflows[p->mesh->neighbours[index]] += inflows[cell];
    }
    release(inflows);
}

void project_fluxes(Projection *p, const double *sampled, double *fluxes, double *corrections)
{
    size_t faces = face_index_count(p->mesh);
    memcpy(p->fluxes, sampled, faces * sizeof *sampled);
    for (size_t index = 0; index < faces; index++)
        corrections[index] = fluxes[index] == sampled[index] ? 0 : (fluxes[index] - sampled[index]) / p->areas[index];
    balance_cells(p, corrections);
    for (size_t index = 0; index < faces; index++)
        fluxes[index] = sampled[index] + corrections[index] * p->areas[index];
}

/* Returns the energy of what it adds to the corrections. */
static double balance_and_measure(Projection *p, double *corrections)
{
    size_t faces = face_index_count(p->mesh);
    double *before = memcpy(NEW(double, faces), corrections, faces * sizeof(double)), change = 0;
    balance_cells(p, corrections);
    for (size_t index = 0; index < faces; index++)
        change += p->areas[index] * p->reaches[index] * pow(corrections[index] - before[index], 2);
    release(before);
    return change;
}

Energy project_level(Projection *p, long level, const Level *given, double *corrections)
{
    Energy energy = find_fluxes(p, level);
    memset(corrections, 0, face_index_count(p->mesh) * sizeof *corrections);
    if (given && given->fluxes.count) {
        meet_given_fluxes(p, given, corrections);
        energy.change = 0;
    }
    energy.change += balance_and_measure(p, corrections);
    return energy;
}

Energy project_cut_level(Projection *p, long level, const bool *is_whole, const double *given, double *corrections)
{
    Energy energy = find_fluxes(p, level);
    memset(corrections, 0, face_index_count(p->mesh) * sizeof *corrections);
    FOR_EACH (passage, p->passages) {
        size_t index = passage->index;
        add_speed(p, index, (given[index] - (is_whole[index] ? 0 : p->fluxes[index])) / p->areas[index], corrections);
    }
    energy.change = balance_and_measure(p, corrections);
    return energy;
}
