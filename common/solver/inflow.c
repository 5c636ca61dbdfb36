#include "solver/inflow.h"

#include <string.h>

#include "base/key_table.h"
#include "element/profile.h"

/* A point on a seam of the region takes the side of one this far towards its cell's centre. */
static const double INWARD_SHARE = 1e-3;

typedef struct {
    int cell, face;
} InflowFace;

struct Inflow {
    const Device *device;
    const State *state;
    const Metrics *metrics;
    Shape *shape;    /* null if nothing enters */
    MeshShare share; /* in which this rank looks for the shape's edge */
    double reach;
    size_t face_values; /* of phi and then psi */

    LIST(InflowFace) faces;
    LIST(int64_t) elements; /* each face's first in the buffer */
    size_t rows;
    Buffer buffer;
    bool placed;

    /* Faces that have been evaluated, kept while their time stays the same. */
    KeyTable known;
    LIST(double) values;
    double time;
};

static void evaluate_face(const Inflow *inflow, int cell, int index, double *values)
{
    const Element *element = cell_element(inflow->metrics, cell);
    Face face = table_face(element->table, index);
    CellMap map;
    cell_map(&inflow->state->mesh, cell, &map);
    for (int j = 0; j < face.size; j++) {
        Vector xi = element->xi[element->points + face.start + j];
        Vector inside = map_position(&map, along(xi, INWARD_SHARE, minus(kind_info(map.kind)->centre, xi)));
        double width = state_width_at(inflow->state, cell, xi);
        values[j] = resting_profile(shape_distance_beside(inflow->shape, map_position(&map, xi), inside) / width);
        values[face.size + j] = scheme_initial_psi(&inflow->state->scheme, values[j], width);
    }
}

void inflow_clear(Inflow *inflow)
{
    inflow->faces.count = inflow->elements.count = inflow->rows = 0;
    inflow->placed = false;
}

void inflow_add(Inflow *inflow, FaceLinks *links, int cell, int face, int lane)
{
    if (!inflow->shape)
        return;
    if (links->inflow < 0) {
        links->inflow = (int32_t)inflow->rows;
        inflow->rows += inflow->face_values;
    }
    APPEND(inflow->faces, (InflowFace){cell, face});
    APPEND(inflow->elements, (int64_t)links->inflow * inflow->device->lanes + lane);
}

bool inflow_varies(const Inflow *inflow)
{
    return inflow->shape && inflow->shape->formula->uses_time;
}

void inflow_place(Inflow *inflow, double time)
{
    if (!inflow->shape)
        return;
    if (inflow_varies(inflow) && time != inflow->time) {
        key_table_free(&inflow->known);
        inflow->placed = false;
    }
    if (inflow->placed)
        return;
    inflow->time = time;
    inflow->placed = true;
    shape_prepare(inflow->shape, time, inflow->reach, true);

    const InflowFace *faces = inflow->faces.items;
    size_t stride = inflow->face_values, count = inflow->faces.count;
    int known = inflow->known.count, *numbers = NEW(int, count);
    for (size_t k = 0; k < count; k++)
        numbers[k] = key_table_add(&inflow->known, (int32_t[]){faces[k].cell, faces[k].face});
    RESERVE(inflow->values, (size_t)inflow->known.count * stride);
    double *values = NEW(double, stride *count);
#pragma omp parallel for schedule(dynamic, 16) if (count > 64)
    for (size_t k = 0; k < count; k++) {
        double *kept = inflow->values.items + (size_t)numbers[k] * stride;
        if (numbers[k] >= known) {
            memset(kept, 0, stride * sizeof *kept);
            evaluate_face(inflow, faces[k].cell, faces[k].face, kept);
        }
        memcpy(values + k * stride, kept, stride * sizeof *kept);
    }
    buffer_reserve_rows(inflow->device, &inflow->buffer, inflow->rows);
    inflow->device->backend->put(inflow->buffer.memory, inflow->elements.items, count, (int)stride, values);
    release(numbers);
    release(values);
}

void *inflow_array(const Inflow *inflow)
{
    return inflow->buffer.memory;
}

Inflow *inflow_create(const Device *device, const State *state, const Home *home, const Metrics *metrics, int face_rows)
{
    Inflow *inflow = NEW(Inflow, 1);
    *inflow = (Inflow){.device = device,
                       .state = state,
                       .metrics = metrics,
                       .face_values = 2 * (size_t)face_rows,
                       .known.key_words = 2};
    if (state->problem.inflow) {
        inflow->share = state_mesh_share(&home->stored, home->team);
        inflow->shape = problem_inflow_over(&state->problem, &inflow->share, state->size);
        inflow->reach = state_profile_reach_over(&home->stored, &inflow->share);
    }
    return inflow;
}

void inflow_free(Inflow *inflow)
{
    shape_free(inflow->shape);
    mesh_share_free(&inflow->share);
    buffer_free(inflow->device, &inflow->buffer);
    key_table_free(&inflow->known);
    release(inflow->faces.items);
    release(inflow->elements.items);
    release(inflow->values.items);
    release(inflow);
}
