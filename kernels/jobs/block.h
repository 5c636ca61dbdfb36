/* What a job is given. */
#pragma once
#include "jobs/operators.h"

typedef struct {
    const Group *group;
    const Task *task;
    int index;
    Cells cells;
} Block;

POINTWISE real *rows_of(const Block *b, int array)
{
    return block_array(b->group, b->cells.layout, array, b->index);
}

/* For the arrays before FLOW. */
POINTWISE real *field_of(const Block *b, int array)
{
    return own_lane(b->group->array[array]) + (size_t)b->index * (size_t)table_points(b->cells.layout.table) * LANES;
}

POINTWISE real *face_rows_of(const Block *b, void *array)
{
    return block_faces(b->group, b->cells.layout, array, b->index);
}

POINTWISE Neighbours neighbours_of(const Block *b, int face, int side)
{
    const FaceLinks *links = &b->cells.links[face];
    size_t place = (size_t)b->index * (size_t)table_faces(b->cells.layout.table) + (size_t)face;
    Neighbours neighbours = {b->group->gathers + first_gather(links, side), gather_count(links, side), links->lane,
                             b->group->matches, b->group->zip_links + place};
    return neighbours;
}

POINTWISE void leave_traces(const Block *b, const real *field, void *array)
{
    const Cells *c = &b->cells;
    real *traces = face_rows_of(b, array);
    FOR_FACES (index, c->layout.table)
        if (c->links[index].side[RIGHT_SIDE])
            trace(operators_of(c), index, field, FROM_ROW(traces, table_face(c->layout.table, index).start));
}
