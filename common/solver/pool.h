/* The cells that this rank works on. Where the mesh is divided, these are copies, fetched from the ranks that read them
 * as the band comes near. They stand in the state in place of its share, as a small mesh of their own, so the code
 * that samples a cell need not know. Where the mesh is whole, it is its own pool.
 *
 * A `cell` is an index into the state's mesh, and a `number` one into the whole mesh. */
#pragma once
#include "flow/flow.h"
#include "state/state.h"

typedef struct Pool Pool;

Pool *pool_create(State *state, const Team *team);
/* Gives the state its share back. */
void pool_free(Pool *pool);

/* The state as it was read, with the present clock. It borrows all its arrays. */
State pool_stored_state(const Pool *pool);
Flow *pool_flow(Pool *pool);
/* Of each cell; null where cells and numbers are the same. It moves when cells are taken. */
const int32_t *pool_numbers(const Pool *pool);

/* Forgets all cells if most are no longer needed, and returns whether it did. Call it before taking a band's. */
bool pool_make_room(Pool *pool);
/* Both are collective. The first finds the cells with some numbers, and their neighbours; a new cell's mean is zero. */
void pool_take(Pool *pool, const int32_t *numbers, size_t count, int32_t *cells);
void pool_load_levels(Pool *pool, const Window *window);
