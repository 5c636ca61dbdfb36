#include "formats/dataset.h"

#include <string.h>

Dataset *dataset_create(const char *name)
{
    Dataset *dataset = NEW(Dataset, 1);
    *dataset = (Dataset){.name = text_copy(name), .flat_axis = -1};
    dataset->soup.name = dataset->name;
    return dataset;
}

void check_mesh_stays(const char *name, const Vector *first, size_t first_count, const Vector *now, size_t count)
{
    Box box = empty_box();
    double moved = 0;
    for (size_t i = 0; i < count && count == first_count; i++) {
        box_include(&box, first[i]);
        moved = larger(moved, distance(first[i], now[i]));
    }
    if (count != first_count)
        refuse("%s: the mesh changes in time, from %zu points to %zu; a moving mesh is not supported", name,
               first_count, count);
    if (count && !(moved <= 1e-5 * larger(box_diagonal(box), norm(box_centre(box)))))
        refuse("%s: the mesh moves, by up to %.3g; a moving mesh is not supported", name, moved);
}

const char *request_value(const DataRequest *request, const char *name)
{
    const char *value = NULL;
    FOR_EACH (word, request->at) {
        const char *equals = strchr(*word, '=');
        if (!equals || equals == *word || !equals[1])
            refuse("--velocity-at: '%s' is not NAME=VALUE", *word);
        if (strlen(name) == (size_t)(equals - *word) && !strncasecmp(*word, name, strlen(name)))
            value = equals + 1;
    }
    return value;
}

TimeScale dataset_time_scale(const Dataset *dataset, double origin)
{
    return dataset ? (TimeScale){dataset->clock_seconds, dataset->dated, dataset->calendar, origin} : (TimeScale){0};
}

double dataset_parse_time(const Dataset *dataset, const char *option, const char *text)
{
    if (!strcmp(text, "first") || !strcmp(text, "last"))
        return dataset->times.items[*text == 'f' ? 0 : dataset->times.count - 1];
    double origin = dataset->dated ? dataset->times.items[0] : 0;
    return origin + parse_time(option, text, dataset_time_scale(dataset, origin));
}

static void flatten_wedge(const Dataset *dataset, Level *level)
{
    const Wedge *wedge = &dataset->wedge;
    for (size_t i = 0; i < dataset->count && dataset->components == 3; i++)
        level->values[i] = wedge_vector(wedge, level->values[i]);
    size_t kept = 0;
    FOR_EACH (face, level->boundary)
        if (!wedge_is_on_side(wedge, face->x))
            level->boundary.items[kept++] =
                (BoundaryValue){face->cell, wedge_point(wedge, face->x),
                                dataset->components == 3 ? wedge_vector(wedge, face->value) : face->value};
    level->boundary.count = kept;
    FOR_EACH (face, level->fluxes)
        face->flux *= M_PI / wedge->slope;
}

Level dataset_level(Dataset *dataset, int index)
{
    Level level = dataset->read(dataset, dataset->first_level + index);
    int axis = dataset->flat_axis;
    for (size_t i = 0; i < dataset->count; i++) {
        if (!dataset->has_land && !(norm(level.values[i]) < 1e30))
            refuse("%s: the value at %s %zu%s is not finite", dataset->name,
                   dataset->location == AT_CELLS ? "cell" : "point", i,
                   dataset->times.count > 1 ? text_format(", at time %g,", dataset->times.items[index]) : "");
        if (axis >= 0 && dataset->components == 3)
            level.values[i] = without_axis(level.values[i], axis);
    }
    if (dataset->wedge.slope > 0)
        flatten_wedge(dataset, &level);
    if (axis < 0)
        return level;
    FOR_EACH (face, level.boundary)
        *face = (BoundaryValue){face->cell, without_axis(face->x, axis), without_axis(face->value, axis)};
    FOR_EACH (face, level.fluxes)
        face->flux /= dataset->thickness;
    return level;
}

void level_free(Level *level)
{
    release(level->values);
    release(level->land);
    release(level->boundary.items);
    release(level->fluxes.items);
}

void dataset_close(Dataset *dataset)
{
    if (!dataset)
        return;
    if (dataset->close)
        dataset->close(dataset->reader);
    soup_free(&dataset->soup);
    names_free(&dataset->walls);
    grid_lines_free(&dataset->grid);
    void *owned[] = {dataset->times.items, dataset->field, dataset->speed_unit, dataset->name, dataset};
    for (int i = 0; i < LENGTH(owned); i++)
        release(owned[i]);
}
