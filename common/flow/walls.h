/* Which boundary faces let nothing through. */
#pragma once
#include "flow/flow.h"

typedef struct {
    const char *named;     /* by --wall: names with commas between, "none", or null */
    const Names *declared; /* by the velocity file; may be null */
} WallRequest;

/* Closes the named and the declared walls and, unless walls were named, any smooth patch of the boundary that the
 * flow only grazes. `closed` has an entry for each cell. Returns whether the flow really crosses a named wall. */
bool close_walls(const Flow *flow, WallRequest request, int32_t *closed);
