/* A mesh that no rank holds whole, and the small ordinary meshes that a rank can take from it. */
#pragma once
#include "base/team.h"
#include "mesh/mesh.h"

/* A rank holds an equal partition of each array over the cells or the nodes. The indices in them are of the whole. */
typedef struct {
    const Team *team;
    Mesh mesh;
    int cell_count, node_count; /* of the whole */
} DividedMesh;

/* For a team of one. It takes over the mesh. */
DividedMesh mesh_as_divided(Mesh whole, const Team *team);
/* Copies this rank's partitions. */
DividedMesh mesh_divide(const Mesh *whole, const Team *team);

/* Its cells and nodes are in the order of the whole. A face to a cell that it lacks is a boundary. */
typedef struct {
    Mesh mesh;
    int32_t *cells, *nodes; /* their numbers in the whole */
} Excerpt;

/* Collective. The cells' numbers may repeat, and negative ones are passed over. */
Excerpt excerpt_create(const DividedMesh *whole, const int32_t *numbers, size_t count);
void excerpt_free(Excerpt *excerpt);
/* The cell or the node with a number, or -1. */
int excerpt_cell(const Excerpt *excerpt, int32_t number);
int excerpt_node(const Excerpt *excerpt, int32_t number);
/* Both are collective. They return its rows of a divided array, for the caller to release; null if that is. */
void *excerpt_cell_rows(const Excerpt *excerpt, const DividedMesh *whole, const void *partition, size_t row_bytes);
void *excerpt_node_rows(const Excerpt *excerpt, const DividedMesh *whole, const void *partition, size_t row_bytes);
