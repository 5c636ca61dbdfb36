/* The jobs that need nothing of a cell's neighbours. */
#pragma once
#include "jobs/block.h"
#include "physics/bounds.h"
#include "physics/redistancing.h"

POINTWISE void limit_cells(const Block *b, real *room)
{
    enum { MEAN, CHANGE };
    const Cells *c = &b->cells;
    real *phi = field_of(b, PHI);
    lanes shift = returned_spill(c);
    FOR_ONE_WORKER () {
        Spread spread = cell_spread(c, phi);
        store(room, MEAN, spread.mean);
        store(room, CHANGE, limiter_change(&b->task->diagnose, spread, shift));
    }
    lanes mean = load(room, MEAN), change = load(room, CHANGE);
    FOR_LIGHT_WORK (i, table_points(c->layout.table))
        store(phi, i, load(phi, i) + (shift + change * (load(phi, i) - mean)));
}

/* JOB_DIAGNOSE and JOB_LIMIT. */
POINTWISE void diagnose_job(const Block *b, real *room)
{
    const Cells *c = &b->cells;
    if (b->task->job == JOB_LIMIT)
        limit_cells(b, room);
    FOR_FACES (index, c->layout.table)
        trace(operators_of(c), index, field_of(b, PHI), FROM_ROW(room, table_face(c->layout.table, index).start));
    FOR_ONE_WORKER ()
        diagnose_cells(c, field_of(b, PHI), room, &b->task->diagnose);
}

POINTWISE void shift_job(const Block *b, real *room)
{
    (void)room;
    real *phi = field_of(b, PHI);
    lanes shift = returned_spill(&b->cells);
    FOR_LIGHT_WORK (i, table_points(b->cells.layout.table))
        store(phi, i, load(phi, i) + shift);
}

POINTWISE void reset_job(const Block *b, real *room)
{
    (void)room;
    real *psi = field_of(b, PSI), kept = (real)b->task->kept_psi;
    FOR_WORK (i, table_points(b->cells.layout.table)) {
        lanes fresh = initial_psi(&b->cells, &b->task->physics, i, load(field_of(b, PHI), i));
        store(psi, i, fresh + kept * (load(psi, i) - fresh));
    }
}

/* A level with no weight may not be loaded, so another stands in for it. */
POINTWISE void blend_rows(const Block *b, int first, int end)
{
    const double *level_weights = b->task->blend.level_weights;
    const real *levels[FLOW_LEVELS];
    real weights[FLOW_LEVELS], *flow = FROM_ROW(rows_of(b, FLOW), first);
    int loaded = 0;
    FOR_UNROLLED (level, 0, FLOW_LEVELS)
        loaded = level_weights[level] != 0 ? level : loaded;
    FOR_UNROLLED (level, 0, FLOW_LEVELS) {
        weights[level] = (real)level_weights[level];
        levels[level] = FROM_ROW(rows_of(b, LEVEL + (level_weights[level] != 0 ? level : loaded)), first);
    }
    FOR_WORK (row, end - first) {
        lanes sum = all(0);
        FOR_UNROLLED (level, 0, FLOW_LEVELS)
            sum = multiply_add(weights[level], load(levels[level], row), sum);
        store(flow, row, sum);
    }
}

POINTWISE void blend_job(const Block *b, real *room)
{
    (void)room;
    CellTable t = b->cells.layout.table;
    BlendedRows rows = b->task->blend.rows;
    if (rows != BLEND_FACE_FLUXES)
        blend_rows(b, 0, rows == BLEND_ALL ? row_face_normal(t, 0) : row_scalar(t, 0));
    blend_rows(b, row_face_normal(t, 0), rows == BLEND_ALL ? row_dilation(t, 0) : row_face_scalar(t, 0));
    if (rows != BLEND_FACE_FLUXES && b->cells.layout.dilates)
        blend_rows(b, row_dilation(t, 0), array_rows(b->cells.layout, FLOW));
}
