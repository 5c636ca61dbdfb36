/* The centre of volume of some cells together. */
#pragma once
#include "element/rule.h"
#include "mesh/mesh.h"

typedef struct {
    const Mesh *mesh;
    Rule rules[KIND_COUNT];
} Centroids;

Centroids centroids_create(const Mesh *mesh);
void centroids_free(Centroids *centroids);
/* Any thread may call it. */
Vector centroid_of(const Centroids *centroids, const int32_t *cells, size_t count);
