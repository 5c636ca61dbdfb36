#include "mesh/centroids.h"

#include "mesh/cell_map.h"

Centroids centroids_create(const Mesh *mesh)
{
    Centroids centroids = {.mesh = mesh};
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        centroids.rules[kind] = cell_rule(kind, -1, simplex_exact_rule, 3);
    return centroids;
}

void centroids_free(Centroids *centroids)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        rule_free(centroids->rules[kind]);
}

Vector centroid_of(const Centroids *centroids, const int32_t *cells, size_t count)
{
    const Mesh *mesh = centroids->mesh;
    Vector moment = {0};
    double volume = 1e-300;
    for (const int32_t *cell = cells; cell < cells + count; cell++) {
        CellMap map;
        cell_map(mesh, *cell, &map);
        if (map.affine && map.kind != PYRAMID) {
            moment = along(moment, mesh->measures[*cell], cell_centre(mesh, *cell));
            volume += mesh->measures[*cell];
            continue;
        }
        const Rule *rule = &centroids->rules[map.kind];
        for (int i = 0; i < rule->count; i++) {
            double part = rule->weights[i] * map_frame(&map, rule->points[i]).jacobian * kind_info(map.kind)->measure;
            moment = along(moment, part, map_position(&map, rule->points[i]));
            volume += part;
        }
    }
    return scaled(1 / volume, moment);
}
