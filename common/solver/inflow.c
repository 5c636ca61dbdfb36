/* The values that --inflow gives at the band's boundary faces. */
#include "solver/internal.h"

static void evaluate_face(const Solver *s, int cell, int index, double *values)
{
    const Element *element = cell_element(s->metrics, cell);
    Face face = table_face(element->table, index);
    CellMap map;
    cell_map(s->mesh, cell, &map);
    for (int j = 0; j < face.size; j++) {
        Vector xi = element->xi[element->points + face.start + j];
        Vector inside = map_position(&map, along(xi, 1e-3, minus(kind_info(map.kind)->centre, xi)));
        double width = state_width_at(s->state, cell, xi);
        values[j] = resting_profile(shape_distance_beside(s->inflow.shape, map_position(&map, xi), inside) / width);
        values[face.size + j] = scheme_initial_psi(&s->state->scheme, values[j], width);
    }
}

void place_inflow(Solver *s, double time)
{
    Inflow *inflow = &s->inflow;
    if (!inflow->shape)
        return;
    if (inflow->shape->formula->uses_time && time != inflow->time) {
        key_table_free(&inflow->known);
        inflow->placed = false;
    }
    if (inflow->placed)
        return;
    inflow->time = time;
    shape_prepare(inflow->shape, time, inflow->reach, true);
    inflow->placed = true;

    size_t rows = 2 * (size_t)s->face_rows, count = inflow->face_count;
    int known = inflow->known.count, *numbers = NEW(int, count);
    for (size_t k = 0; k < count; k++)
        numbers[k] = key_table_add(&inflow->known, (int32_t[]){inflow->faces[k].cell, inflow->faces[k].face});
    RESERVE(inflow->values, (size_t)inflow->known.count * rows);
    double *values = NEW(double, count *rows);
    int64_t *elements = NEW(int64_t, count);
#pragma omp parallel for schedule(dynamic, 16) if (count > 64)
    for (size_t k = 0; k < count; k++) {
        double *kept = inflow->values.items + (size_t)numbers[k] * rows;
        for (size_t row = 0; row < rows && numbers[k] >= known; row++)
            kept[row] = 0;
        if (numbers[k] >= known)
            evaluate_face(s, inflow->faces[k].cell, inflow->faces[k].face, kept);
        for (size_t row = 0; row < rows; row++)
            values[k * rows + row] = kept[row];
        elements[k] = inflow->faces[k].element;
    }
    s->backend->put(inflow->store.memory, elements, count, (int)rows, values);
    release(numbers);
    release(values);
    release(elements);
}
