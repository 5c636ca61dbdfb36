#include "geometry/patches.h"

#include "geometry/seams.h"

/* In cells. */
static const double CURVE_PATCH_RADIUS = 0.3, SURFACE_PATCH_RADIUS = 0.8;

enum { NO_PATCH = -1 };

typedef LIST(Membership) Joints;

/* Joins each piece's vertices, and shares its area vector among them. */
static Lists join_vertices(const Contour *contour, Vector *areas)
{
    Joints joints = {0};
    int corners = contour->dimension;
    FOR_EACH (piece, contour->pieces) {
        Vector part = scaled(1.0 / corners, contour_area_vector(contour, piece));
        for (int k = 0; k < corners && !piece->is_cap; k++) {
            areas[piece->vertex[k]] = plus(areas[piece->vertex[k]], part);
            for (int step = 1; step < corners; step++)
                APPEND(joints, (Membership){piece->vertex[k], piece->vertex[(k + step) % corners]});
        }
    }
    return lists_of(contour->vertices.count, joints.items, joints.count);
}

typedef struct {
    const Contour *contour;
    Vector *areas;
    Lists joined;
    int *patch_of;
} Cutting;

/* Takes the free vertices that can be reached near the seed. */
static Patch grow_patch(const Cutting *cutting, Patches *all, int seed, int first)
{
    const ContourVertex *vertices = cutting->contour->vertices.items;
    int dimension = cutting->contour->dimension, number = (int)all->patches.count, end = first;
    double size = vertices[seed].cell_size, cell_measure = dimension == 2 ? size : size * size;
    double radius = size * (dimension == 2 ? CURVE_PATCH_RADIUS : SURFACE_PATCH_RADIUS);
    Vector offsets = {0}, area = {0};
    all->vertices[end++] = seed;
    cutting->patch_of[seed] = number;
    for (int k = first; k < end; k++) {
        int vertex = all->vertices[k];
        all->points[k] = (FitPoint){.x = vertices[vertex].x, .weight = norm(cutting->areas[vertex]) / cell_measure};
        offsets = plus(offsets, minus(vertices[vertex].x, vertices[seed].x));
        area = plus(area, cutting->areas[vertex]);
        for (size_t j = cutting->joined.starts[vertex]; j < cutting->joined.starts[vertex + 1]; j++) {
            int other = cutting->joined.items[j];
            if (cutting->patch_of[other] == NO_PATCH && distance(vertices[other].x, vertices[seed].x) < radius) {
                cutting->patch_of[other] = number;
                all->vertices[end++] = other;
            }
        }
    }
    return (Patch){.centre = {.x = along(vertices[seed].x, 1.0 / (end - first), offsets), .normal = unit(area)},
                   .cell_size = size,
                   .first = first,
                   .count = end - first};
}

static Lists join_patches(const Cutting *cutting, const Patches *all)
{
    Joints joints = {0};
    Lists twins = seam_twins(cutting->contour);
    const Lists ways[] = {cutting->joined, twins};
    int *seen_from = NEW(int, all->patches.count); /* plus one */
    for (int number = 0; number < (int)all->patches.count; number++) {
        const Patch *patch = &all->patches.items[number];
        const int *vertices = all->vertices + patch->first;
        for (const Lists *way = ways; way < ways + LENGTH(ways); way++)
            for (int k = 0; k < patch->count; k++)
                for (size_t j = way->starts[vertices[k]]; j < way->starts[vertices[k] + 1]; j++) {
                    int other = cutting->patch_of[way->items[j]];
                    if (other == NO_PATCH || other == number || seen_from[other] == number + 1)
                        continue;
                    APPEND(joints, (Membership){number, other});
                    seen_from[other] = number + 1;
                }
    }
    release(seen_from);
    lists_free(twins);
    return lists_of(all->patches.count, joints.items, joints.count);
}

Patches patches_create(const Contour *contour)
{
    int count = (int)contour->vertices.count, taken = 0;
    Patches all = {.vertices = NEW(int, count), .points = NEW(FitPoint, count)};
    Cutting cutting = {.contour = contour, .areas = NEW(Vector, count), .patch_of = NEW(int, count)};
    cutting.joined = join_vertices(contour, cutting.areas);
    for (int vertex = 0; vertex < count; vertex++)
        cutting.patch_of[vertex] = NO_PATCH;
    for (int vertex = 0; vertex < count; vertex++)
        if (cutting.patch_of[vertex] == NO_PATCH && cutting.joined.starts[vertex + 1] > cutting.joined.starts[vertex]) {
            Patch patch = grow_patch(&cutting, &all, vertex, taken);
            taken += patch.count;
            APPEND(all.patches, patch);
        }
    all.neighbours = join_patches(&cutting, &all);
    lists_free(cutting.joined);
    release(cutting.areas);
    release(cutting.patch_of);
    return all;
}

void patches_free(Patches *patches)
{
    release(patches->patches.items);
    release(patches->vertices);
    release(patches->points);
    lists_free(patches->neighbours);
}
