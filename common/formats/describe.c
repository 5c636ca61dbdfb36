/* One line on what a velocity file was taken to mean, so that a misreading shows. */
#include "formats/dataset.h"

static char *extent_text(const Dataset *dataset)
{
    Box box = empty_box();
    FOR_EACH (point, dataset->soup.points)
        if (is_finite(*point))
            box_include(&box, *point);
    for (int axis = 0; axis < 3 && dataset->grid.counts[axis]; axis++) {
        box.low.at[axis] = dataset->grid.lines[axis][0];
        box.high.at[axis] = dataset->grid.lines[axis][dataset->grid.counts[axis] - 1];
    }
    char *text = NULL;
    for (int axis = 0; axis < 3 && box.high.at[axis] > box.low.at[axis]; axis++) {
        char *range = text_format("%c %.6g to %.6g", "xyz"[axis], box.low.at[axis] + 0.0, box.high.at[axis] + 0.0);
        text_list(&text, range);
        release(range);
    }
    const char *unit = dataset->length_unit;
    char *whole =
        text ? text_format("%s%s%s", text, unit ? " " : "", unit ? unit : "") : text_copy("at the mesh's nodes");
    release(text);
    return whole;
}

static char *times_text(const Dataset *dataset)
{
    size_t count = dataset->times.count;
    double first = dataset->times.items[0], last = dataset->times.items[count - 1];
    if (count == 1)
        return text_copy("steady");
    char *start = dataset->dated ? date_text(dataset->calendar, first) : NULL,
         *unit = time_unit_text(dataset->clock_seconds);
    char *text = start ? text_format("%zu times, 0 to %.10g s from %s", count, last - first, start)
                       : text_format("%zu times, %.10g to %.10g %s", count, first, last, unit ? unit : "with no unit");
    release(start);
    release(unit);
    return text;
}

char *dataset_description(const Dataset *dataset)
{
    char *extent = extent_text(dataset), *times = times_text(dataset);
    char *text =
        text_format("%s: the flow is %s, %s, %s %s; %s; %s", dataset->name, dataset->field,
                    dataset->frame ? dataset->frame : "along the mesh's axes", dataset->speed_unit ? "in" : "with",
                    dataset->speed_unit ? dataset->speed_unit : "no unit", extent, times);
    release(extent);
    release(times);
    return text;
}
