/* Which boundary faces let nothing through. */
#pragma once
#include "flow/flow.h"

typedef struct {
    const char *named;     /* by --wall: names with commas between, "none", or null */
    const Names *declared; /* by the velocity file; may be null */
} WallRequest;

typedef struct {
    bool crosses_named; /* the flow really crosses a named wall */
    bool seal;          /* the flow crosses no face that is left open */
} WallFindings;

/* Closes the named and the declared walls and, unless walls were named, any smooth patch of the boundary that the
 * flow only grazes. `closed` has an entry for each cell. */
WallFindings close_walls(const Flow *flow, WallRequest request, int32_t *closed);
