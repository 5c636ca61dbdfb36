/* The arrays that a back end holds. The band's cells are packed into blocks of `lanes` cells, and every array is stored
 * [block][row][lane]: a row is one vector on a CPU, and one coalesced load on a GPU. */
#pragma once
#include "operator_table.h"

enum { MOST_LANES = 16, FLOW_LEVELS = 4 };

typedef enum {
    PHI,
    PSI,
    PHI_WORK, /* a Runge-Kutta stage's values */
    PSI_WORK,
    PHI_SUM, /* classical RK4's running sum */
    PSI_SUM,
    FLOW,        /* the velocity, without the time factor */
    COMPRESSION, /* its velocity; while redistancing, the smoothed sign; in advection, the half fluxes' speeds */
    MOTION,      /* normal motion's physical velocity, and then the cell's top speed */
    GEOMETRY,
    SPARE_GEOMETRY,
    DIAGNOSTICS,
    SCRATCH, /* a job's room, where the back end has none nearer that is large enough */
    LEVEL,   /* FLOW_LEVELS arrays like FLOW: an unsteady velocity's time levels */
    ARRAY_COUNT = LEVEL + FLOW_LEVELS,
    NO_ARRAY = -1
} Array;

/* Rows of DIAGNOSTICS, one value a cell. Masses are over the reference cell's measure. */
enum {
    CELL_MEAN,
    CELL_FLAGS,
    CELL_LOW,
    CELL_HIGH,
    CELL_ENTERED,
    CELL_LEFT,
    CELL_SPILL,
    CELL_THROUGH, /* a row for each face */
    /* For each face, its part of CELL_ENTERED and then of CELL_LEFT. The flux register is all rows from the former. */
    CELL_BOUNDARY = CELL_THROUGH + MOST_FACES,
    DIAGNOSTIC_ROWS = CELL_BOUNDARY + 2 * MOST_FACES,
    CELL_FLUX_FACTOR = CELL_MEAN, /* these two during a step in which cells take local ones */
    CELL_DETAIL_FACTOR = CELL_FLAGS,
    CELL_VISCOSITY = CELL_SPILL, /* these two while redistancing; the second has a row for each face */
    CELL_CONTACT_COSINE = CELL_THROUGH
};
/* CELL_FLAGS has two bits for the cell and two for each face: phi there is not all 0, and not all 1. */
enum { NOT_EMPTY = 1, NOT_FULL = 2, FLAG_BITS = 2 };
/* Above them: the cell holds both sides of a feature, and phi between them does not reach the bulk value. */
enum { TOO_THIN = 1 << FLAG_BITS * (1 + MOST_FACES) };

/* Cells with one table and one way of storing their geometry. */
typedef struct {
    CellTable table;
    bool curved;  /* metric terms per point, not per cell */
    bool graded;  /* interface width per point, not per cell */
    bool dilates; /* the flow's divergence is a source, so FLOW holds it too */
} Layout;

/* Rows of FLOW and COMPRESSION. Vectors are contravariant: their products with the adjugate's rows. */
ALWAYS_INLINE int row_vector(CellTable t, int axis, int point)
{
    return axis * table_points(t) + point;
}

ALWAYS_INLINE int row_scalar(CellTable t, int point)
{
    return row_vector(t, table_dimension(t), point);
}

ALWAYS_INLINE int row_face_normal(CellTable t, int face_point)
{
    return row_scalar(t, table_points(t) + face_point);
}

ALWAYS_INLINE int row_face_scalar(CellTable t, int face_point)
{
    return row_face_normal(t, table_face_points(t) + face_point);
}

/* The Jacobian times the divergence, where the layout dilates. */
ALWAYS_INLINE int row_dilation(CellTable t, int point)
{
    return row_face_scalar(t, table_face_points(t) + point);
}

/* Rows of GEOMETRY. Metric entry 0 is 1 / Jacobian; the adjugate follows by rows. */
enum { ROW_INVERSE_MEAN_JACOBIAN, ROW_CELL_SIZE, ROW_FIRST_METRIC };

ALWAYS_INLINE int row_metric(Layout l, int entry, int point)
{
    return ROW_FIRST_METRIC + (l.curved ? entry * table_points(l.table) + point : entry);
}

ALWAYS_INLINE int row_area(Layout l, int face, int face_point)
{
    return row_metric(l, 1 + table_dimension(l.table) * table_dimension(l.table), 0) + face +
           l.curved * (face_point - face);
}

/* Face points follow the solution points. */
ALWAYS_INLINE int row_width(Layout l, int point)
{
    return row_area(l, table_faces(l.table), table_face_points(l.table)) + l.graded * point;
}

/* The rows that any job needs for its intermediate values. */
#define ROOM_ROWS(dimension, points, face_points, largest_face) \
    ((2 * (dimension) + 2) * (points) + 2 * (face_points) + ((dimension) + 2) * (largest_face))

ALWAYS_INLINE int array_rows(Layout l, int array)
{
    int points = table_points(l.table), face_points = table_face_points(l.table);
    if (array < FLOW)
        return points;
    if (array == MOTION)
        return row_scalar(l.table, 1);
    if (array == GEOMETRY || array == SPARE_GEOMETRY)
        return row_width(l, points + face_points - 1) + 1;
    if (array == SCRATCH)
        return ROOM_ROWS(table_dimension(l.table), points, face_points, table_largest_face(l.table));
    return array == DIAGNOSTICS ? (int)DIAGNOSTIC_ROWS : row_dilation(l.table, l.dilates ? points : 0);
}
