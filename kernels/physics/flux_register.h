/* The flux register: the phase that a step moves out of the band, through the boundary, and through each face. */
#pragma once
#include "physics/boundary.h"
#include "physics/source.h"

POINTWISE void open_register(const Cells *c)
{
    for (int row = CELL_ENTERED; row < CELL_BOUNDARY + 2 * table_faces(c->layout.table); row++)
        store(c->diagnostics, row, all(0));
}

POINTWISE void register_on_lanes(const Cells *c, int row, uint32_t chosen, lanes phase)
{
    store(c->diagnostics, row, load(c->diagnostics, row) + on_lanes(chosen, phase, all(0)));
}

/* Registers the phase that crossed the outer lanes of one side of a face. Towards a bulk cell, only the departure
 * from its bulk value is spill: that cell accounts for the bulk's flux itself, and the spill is given back to this
 * one, so that nothing has to be sent to a cell outside the band. */
POINTWISE void register_outer_face(const Cells *c, int index, uint32_t side, const real *fluxes, real to_outward,
                                   real weight)
{
    CellTable t = c->layout.table;
    const FaceLinks *links = &c->links[index];
    Face face = table_face(t, index);
    lanes entered = all(0), left = all(0), bulk = all(0);
    for (int j = 0; j < face.size; j++) {
        real point_weight = weight * c->constants[table_face_weights(t) + face.start + j];
        lanes outward = c->time_factor * load(c->flow, row_face_normal(t, face.start + j));
        lanes flux = point_weight * to_outward * load(fluxes, j);
        left += where_positive(outward, flux, all(0));
        entered -= where_positive(outward, all(0), flux);
        bulk += point_weight * advective_flux(outward, all(1));
    }
    lanes spill = left - entered - (phi_beyond(c, index) - c->background) * bulk;
    register_on_lanes(c, CELL_SPILL, side & bulk_lanes(links), spill);
    uint32_t boundary = side & boundary_lanes(links);
    if (!boundary)
        return;
    register_on_lanes(c, CELL_ENTERED, boundary, entered);
    register_on_lanes(c, CELL_LEFT, boundary, left);
    register_on_lanes(c, CELL_BOUNDARY + 2 * index, boundary, entered);
    register_on_lanes(c, CELL_BOUNDARY + 2 * index + 1, boundary, left);
}

/* A cell's gain counts as phase that entered, and its loss as phase that left. */
POINTWISE void register_gain(const Cells *c, lanes gain)
{
    store(c->diagnostics, CELL_ENTERED, load(c->diagnostics, CELL_ENTERED) + maximum(gain, all(0)));
    store(c->diagnostics, CELL_LEFT, load(c->diagnostics, CELL_LEFT) - minimum(gain, all(0)));
}

POINTWISE void register_source(const Cells *c, const real *phi, real weight)
{
    CellTable t = c->layout.table;
    lanes gain = all(0);
    for (int i = 0; i < table_points(t); i++)
        gain += weight * c->constants[table_weights(t) + i] * source(c, i, c->time_factor * load(phi, i));
    register_gain(c, gain);
}

/* For a host that asks what crossed each face. */
POINTWISE void register_face(const Cells *c, int index, uint32_t side, const real *outward_flux, real weight)
{
    Face face = table_face(c->layout.table, index);
    lanes sum = all(0);
    for (int j = 0; j < face.size; j++)
        sum += c->constants[table_face_weights(c->layout.table) + face.start + j] * load(outward_flux, j);
    register_on_lanes(c, CELL_THROUGH + index, side, weight * sum);
}
