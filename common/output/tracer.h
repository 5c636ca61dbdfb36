/* What must be known of a state to follow points along its flow. */
#pragma once
#include "flow/flow.h"
#include "state/state.h"

typedef struct {
    const State *state;
    Flow flow;
    Periods periods;
    Box box;
    bool fills_box;  /* the mesh is its own bounding box, which makes leaving it easy to see */
    Locator locator; /* otherwise, or if the flow needs it */
    /* A steady field times a factor only changes the clock: such a flow is followed for the factor's integral. */
    bool by_integral;
    double start, end; /* the same if every point is where it started */
    bool closed;       /* nothing crosses the boundary */
} Tracer;

Tracer *tracer_create(const State *state);
void tracer_free(Tracer *tracer);

static inline bool is_open_face(const Tracer *tracer, int cell, int face)
{
    const Mesh *mesh = &tracer->state->mesh;
    return mesh->neighbours[face_index(mesh, cell, face)] < 0 && !(flow_closed(&tracer->flow, cell) >> face & 1);
}
