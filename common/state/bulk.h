/* Bulk cells: those away from the interface, which hold only their mean. */
#pragma once
#include "mesh/mesh.h"

typedef struct {
    double tolerance; /* of phi's departure from 0 or 1 in a bulk cell; zero if all cells stay in the band */
    /* The phase whose bulk cells need no upkeep. Where a sealed flow carries a bubble it is 1, and the scheme conserves
     * 1 - phi, which is the same thing. */
    int background;
    bool has_inflow;
    const int32_t *inlets; /* as a Problem has them */
} BulkRule;

static inline bool takes_inflow(const BulkRule *rule, int boundary)
{
    return rule->has_inflow && (!rule->inlets || rule->inlets[boundary]);
}

/* 0 or 1: the phase of a bulk cell. */
static inline int bulk_value(double mean)
{
    return mean > 0.5;
}

/* Whether the cell must stay in the band for its boundary faces' sake: a bulk cell cannot let phase in or out, nor
 * agree with a periodic neighbour on their flux. */
static inline bool cell_is_pinned(const BulkRule *rule, const Mesh *mesh, int cell, double mean)
{
    bool stands_out = bulk_value(mean) != rule->background;
    if (!stands_out && !rule->has_inflow)
        return false;
    for (size_t i = face_index(mesh, cell, 0); i < face_index(mesh, cell + 1, 0); i++)
        if (mesh->neighbours[i] < 0 ? stands_out || takes_inflow(rule, -1 - mesh->neighbours[i])
                                    : stands_out && mesh->links[i] & LINK_PERIODIC)
            return true;
    return false;
}
