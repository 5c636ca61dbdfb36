/* The cells that this rank works on, with the flow in them. Where the mesh is divided, these are copies, fetched from
 * their owners as the band comes near, and form a small mesh of their own. Where the mesh is whole, it is its own
 * submesh.
 *
 * A `cell` is an index into the submesh, and a `number` one into the whole mesh. */
#pragma once
#include "base/team.h"
#include "flow/flow.h"
#include "solver/parallel/stored_mesh.h"

typedef struct Submesh Submesh;

/* Borrows the mesh, and the flow's definition on it. */
Submesh *submesh_create(const StoredMesh *stored, const FlowDefinition *flow, const Team *team);
void submesh_free(Submesh *submesh);

bool submesh_is_divided(const Submesh *submesh);
/* These three stay in place for the submesh's life, and follow it as it grows. */
const Mesh *submesh_mesh(const Submesh *submesh);
const LocalSizes *submesh_sizes(const Submesh *submesh);
const Flow *submesh_flow(const Submesh *submesh);
/* Of each cell; null where cells and numbers are the same. It moves when cells are taken. */
const int32_t *submesh_numbers(const Submesh *submesh);

/* Forgets all cells if most are no longer needed, and returns whether it did. Call it before taking a band's. */
bool submesh_make_room(Submesh *submesh);
/* Both are collective. The first finds the cells with some numbers, and their neighbours. */
void submesh_take(Submesh *submesh, const int32_t *numbers, size_t count, int32_t *cells);
void submesh_load_levels(Submesh *submesh, const Window *window);

/* Collective. Where the flow has a supplier, call it before sampling some cells that have been taken. */
void submesh_supply(Submesh *submesh, const int32_t *cells, size_t count);
/* For a supplied flow whose values have been replaced. */
void submesh_forget_flow(Submesh *submesh);
