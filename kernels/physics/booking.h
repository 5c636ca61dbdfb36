/* The accounts of the phase that a step moves out of the band, through the boundary, and through each face. */
#pragma once
#include "physics/fluxes.h"

POINTWISE void open_booking(const Cells *c)
{
    for (int row = TALLY_ENTERED; row < TALLY_ROWS; row++)
        store(c->tally, row, all(0));
}

/* Books the phase that crossed the outer lanes of one side of a face. Towards a resting cell, only the departure
 * from its bulk value is spill: that cell accounts for the bulk's flux itself, and the spill is given back to this
 * one, so that nothing has to be sent to a cell outside the band. */
POINTWISE void book_face(const Cells *c, int index, uint32_t side, const real *fluxes, real to_outward, real weight)
{
    CellTable t = c->layout.table;
    const FaceLinks *links = &c->links[index];
    Face face = table_face(t, index);
    lanes entered = all(0), left = all(0), bulk = all(0);
    for (int j = 0; j < face.size; j++) {
        real share = weight * c->constants[table_face_weights(t) + face.start + j];
        lanes outward = c->time_factor * load(c->flow, row_face_normal(t, face.start + j));
        lanes flux = share * to_outward * load(fluxes, j);
        left += where_positive(outward, flux, all(0));
        entered -= where_positive(outward, all(0), flux);
        bulk += share * outward;
    }
    lanes spill = left - entered - (on_lanes(links->full, all(1), all(0)) - c->background) * bulk;
    uint32_t boundary = side & links->boundary, edge = side & links->outer & ~links->boundary;
    store(c->tally, TALLY_ENTERED, load(c->tally, TALLY_ENTERED) + on_lanes(boundary, entered, all(0)));
    store(c->tally, TALLY_LEFT, load(c->tally, TALLY_LEFT) + on_lanes(boundary, left, all(0)));
    store(c->tally, TALLY_SPILL, load(c->tally, TALLY_SPILL) + on_lanes(edge, spill, all(0)));
}

/* A cell's growth counts as phase that entered, and its shrinking as phase that left. */
POINTWISE void book_dilation(const Cells *c, const real *phi, real weight)
{
    CellTable t = c->layout.table;
    lanes growth = all(0);
    for (int i = 0; i < table_points(t); i++)
        growth += weight * c->constants[table_weights(t) + i] * dilation_source(c, i, load(phi, i));
    store(c->tally, TALLY_ENTERED, load(c->tally, TALLY_ENTERED) + maximum(growth, all(0)));
    store(c->tally, TALLY_LEFT, load(c->tally, TALLY_LEFT) - minimum(growth, all(0)));
}

/* For a host that asks what crossed each face. */
POINTWISE void book_through(const Cells *c, int index, uint32_t side, const real *outward_flux, real weight)
{
    Face face = table_face(c->layout.table, index);
    lanes sum = all(0);
    for (int j = 0; j < face.size; j++)
        sum += c->constants[table_face_weights(c->layout.table) + face.start + j] * load(outward_flux, j);
    store(c->tally, TALLY_THROUGH + index,
          load(c->tally, TALLY_THROUGH + index) + on_lanes(side, weight * sum, all(0)));
}
