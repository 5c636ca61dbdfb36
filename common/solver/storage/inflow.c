#include "solver/storage/inflow.h"

#include <string.h>

#include "base/chunks.h"
#include "base/key_table.h"
#include "element/profile.h"

enum { LEAST_EVALUATED_FACES = 16 };

/* A point on a seam of the region takes the side of one this far towards its cell's centre. */
static const double INWARD_FRACTION = 1e-3;

typedef struct {
    int cell, face;
} Inlet;

struct Inflow {
    const Device *device;
    const Band *band;
    const Metrics *metrics;
    const Widths *widths;
    InflowRegion region;
    Supplier fractions; /* in place of the region */
    size_t face_values; /* of phi and then psi: the rows of one of the buffer's blocks */

    LIST(Inlet) inlets;
    LIST(int32_t) slots; /* of each in the buffer */
    size_t blocks;
    Buffer buffer;
    bool placed;

    /* Faces that have been evaluated, kept while their time stays the same. */
    KeyTable known;
    LIST(double) values;
    double time;
};

typedef struct {
    const Shape *shape;
    CellMap map;
} ShapeInCell;

static double distance_in_cell(const void *context, Vector xi)
{
    const ShapeInCell *in = context;
    Vector inside = along(xi, INWARD_FRACTION, minus(kind_info(in->map.kind)->centre, xi));
    return shape_distance_beside(in->shape, map_position(&in->map, xi), map_position(&in->map, inside));
}

/* `fractions` are of the cell's faces, or null. */
static void evaluate_face(const Inflow *inflow, Inlet inlet, const double *fractions, double *values)
{
    const Element *element = cell_element(inflow->metrics, inlet.cell);
    Face face = table_face(element->table, inlet.face);
    const Vector *xi = element->xi + element->points + face.start;
    double widths[MOST_POINTS_ON_FACE];
    local_widths_at(inflow->widths, inlet.cell, xi, face.size, widths);
    for (int j = 0; j < face.size && fractions; j++) {
        values[j] = fractions[inlet.face];
        values[face.size + j] = profile_psi(inflow->widths->psi_clip, values[j], widths[j]);
    }
    if (fractions)
        return;
    CellStretch stretch = cell_stretch(inflow->widths->sizes, inlet.cell);
    ShapeInCell in;
    in.shape = inflow->region.shape;
    cell_map(inflow->metrics->mesh, inlet.cell, &in.map);
    for (int j = 0; j < face.size; j++) {
        double factor = stretch_across(&stretch, &in.map, (CellDistance){distance_in_cell, &in}, xi[j]);
        values[j] = resting_profile(distance_in_cell(&in, xi[j]) / (factor * widths[j]));
        values[face.size + j] = profile_psi(inflow->widths->psi_clip, values[j], widths[j]);
    }
}

void inflow_clear(Inflow *inflow)
{
    inflow->inlets.count = inflow->slots.count = inflow->blocks = 0;
    inflow->placed = false;
}

void inflow_add(Inflow *inflow, FaceLinks *links, int cell, int face, int lane)
{
    if (links->inflow < 0)
        links->inflow = (int32_t)(inflow->blocks++ * inflow->face_values);
    APPEND(inflow->inlets, (Inlet){cell, face});
    APPEND(inflow->slots, links->inflow / (int32_t)inflow->face_values * inflow->device->lanes + lane);
}

void inflow_set_fractions(Inflow *inflow, Supplier fractions)
{
    inflow->fractions = fractions;
    inflow->placed = false;
    key_table_free(&inflow->known);
}

bool inflow_exists(const Inflow *inflow)
{
    return inflow->region.shape;
}

bool inflow_varies(const Inflow *inflow)
{
    const Shape *shape = inflow->region.shape;
    return shape && shape->formula->uses_time;
}

typedef struct {
    const Inflow *inflow;
    const int *numbers; /* of each inlet among the known faces */
    int known;          /* of those that have their values */
    double *fractions;  /* of the faces of each inlet's cell, or null */
    Mapping mapping;
} Placing;

static void place_inlets(void *context, Chunk chunk)
{
    const Placing *p = context;
    const Inflow *inflow = p->inflow;
    for (size_t k = chunk.first; k < chunk.end; k++) {
        double *kept = inflow->values.items + (size_t)p->numbers[k] * inflow->face_values;
        if (p->numbers[k] >= p->known) {
            memset(kept, 0, inflow->face_values * sizeof *kept);
            evaluate_face(inflow, inflow->inlets.items[k],
                          p->fractions ? p->fractions + face_index(inflow->band->mesh, (int)k, 0) : NULL, kept);
        }
        mapping_write(inflow->device, &p->mapping, k, kept);
    }
}

static double *fetch_fractions(const Inflow *inflow)
{
    size_t count = inflow->inlets.count;
    int32_t *numbers = NEW(int32_t, count);
    for (size_t k = 0; k < count; k++)
        numbers[k] = band_number_of(inflow->band, inflow->inlets.items[k].cell);
    double *fractions = NEW(double, face_index(inflow->band->mesh, (int)count, 0));
    inflow->fractions.fetch(inflow->fractions.context, numbers, count, fractions);
    release(numbers);
    return fractions;
}

void inflow_place(Inflow *inflow, double time)
{
    if (!inflow_exists(inflow))
        return;
    if (inflow_varies(inflow) && time != inflow->time) {
        key_table_free(&inflow->known);
        inflow->placed = false;
    }
    if (inflow->placed)
        return;
    inflow->time = time;
    inflow->placed = true;
    if (!inflow->fractions.fetch)
        shape_prepare(inflow->region.shape, time, inflow->region.reach, true);

    const Inlet *inlets = inflow->inlets.items;
    size_t count = inflow->inlets.count;
    int rows = (int)inflow->face_values, *numbers = NEW(int, count);
    Placing placing = {.inflow = inflow, .numbers = numbers, .known = inflow->known.count};
    placing.fractions = inflow->fractions.fetch ? fetch_fractions(inflow) : NULL;
    for (size_t k = 0; k < count; k++)
        numbers[k] =
            key_table_add(&inflow->known, (int32_t[]){band_number_of(inflow->band, inlets[k].cell), inlets[k].face});
    RESERVE(inflow->values, (size_t)inflow->known.count * inflow->face_values);
    buffer_reserve_rows(inflow->device, &inflow->buffer, inflow->blocks * inflow->face_values);
    placing.mapping = (Mapping){
        .array = inflow->buffer.memory, .block_rows = rows, .rows = rows, .slots = inflow->slots.items, .count = count};
    device_map_rows(inflow->device, &placing.mapping, 1, true);
    for_chunks(count, LEAST_EVALUATED_FACES, place_inlets, &placing);
    RELEASE(numbers, placing.fractions);
}

void *inflow_array(const Inflow *inflow)
{
    return inflow->buffer.memory;
}

Inflow *inflow_create(const Device *device, const Band *band, const Metrics *metrics, const Widths *widths,
                      InflowRegion region, int face_rows)
{
    Inflow *inflow = NEW(Inflow, 1);
    *inflow = (Inflow){.device = device,
                       .band = band,
                       .metrics = metrics,
                       .widths = widths,
                       .region = region,
                       .face_values = 2 * (size_t)face_rows,
                       .known.key_words = 2};
    return inflow;
}

void inflow_free(Inflow *inflow)
{
    shape_free(inflow->region.shape);
    mesh_partition_free(&inflow->region.partition);
    buffer_free(inflow->device, &inflow->buffer);
    key_table_free(&inflow->known);
    release(inflow->inlets.items);
    release(inflow->slots.items);
    release(inflow->values.items);
    release(inflow);
}
