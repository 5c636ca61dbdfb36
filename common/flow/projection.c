#include "flow/projection.h"

#include <string.h>

#include "base/key_table.h"

/* As a fraction of the top speed. */
static const double TRUNCATION = 0.005;

struct Projection {
    const FlowSampler *sampler;
    const Mesh *mesh;
    MeshShare whole;
    Balance *balance;
    const double *areas, *reaches;
    double *fluxes; /* outward, through each face, at the present level */
};

/* Whether this is the side that speaks for a face through which a correction may pass. */
static bool is_edge(const Projection *p, size_t index)
{
    return (p->mesh->neighbours[index] < 0 || p->mesh->links[index] & LINK_LEFT) && balance_is_open(p->balance, index);
}

Projection *projection_create(const FlowSampler *sampler)
{
    const Mesh *mesh = sampler->flow->mesh;
    Projection *p = NEW(Projection, 1);
    *p = (Projection){sampler, mesh, mesh_share_whole(mesh), .fluxes = NEW(double, face_index_count(mesh))};
    p->balance = balance_create(&p->whole, sampler->metrics, sampler->flow->definition->closed);
    p->areas = balance_areas(p->balance);
    p->reaches = balance_reaches(p->balance);
    return p;
}

void projection_free(Projection *p)
{
    balance_free(p->balance);
    release(p->fluxes);
    release(p);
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
            p->fluxes[index] = element_face_integral(metrics.element, face, fluxes);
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
                bool inner = is_edge(p, index) && mesh->neighbours[index] >= 0 && !(mesh->links[index] & LINK_PERIODIC);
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

/* Both cells of a face go by its left side, so that what one loses the other gains to the last bit. Returns the energy
 * of what it adds to the corrections. */
static double balance_and_measure(Projection *p, double *corrections)
{
    size_t faces = face_index_count(p->mesh);
    double *fluxes = NEW(double, faces), change = 0;
    for (size_t index = 0; index < faces; index++)
        if (is_edge(p, index)) {
            double flux = p->fluxes[index] + corrections[index] * p->areas[index];
            fluxes[other_side(p->mesh, index)] = -flux;
            fluxes[index] = flux;
        }
    balance_fluxes(p->balance, fluxes);
    for (size_t index = 0; index < faces; index++)
        if (is_edge(p, index)) {
            size_t other = other_side(p->mesh, index);
            double speed = (fluxes[index] - p->fluxes[index]) / p->areas[index] - corrections[index];
            add_speed(p, index, speed, corrections);
            change += p->areas[index] * (p->reaches[index] + (other == index ? 0 : p->reaches[other])) * speed * speed;
        }
    release(fluxes);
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
    for (size_t index = 0; index < face_index_count(p->mesh); index++)
        if (is_edge(p, index))
            add_speed(p, index, (given[index] - (is_whole[index] ? 0 : p->fluxes[index])) / p->areas[index],
                      corrections);
    energy.change = balance_and_measure(p, corrections);
    return energy;
}
