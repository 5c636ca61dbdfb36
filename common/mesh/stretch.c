#include "mesh/stretch.h"

Vector stretched(const CellStretch *stretch, Vector v)
{
    for (int k = 0; has_axis(stretch, k); k++)
        v = along(v, dot(v, stretch->excess[k]), stretch->excess[k]);
    return v;
}

Vector unstretched(const CellStretch *stretch, Vector v)
{
    for (int k = 0; has_axis(stretch, k); k++) {
        Vector excess = stretch->excess[k];
        v = along(v, -dot(v, excess) / (1 + dot(excess, excess)), excess);
    }
    return v;
}

double largest_stretch_beside(const CellStretch *stretch, Vector direction)
{
    double largest = 1;
    for (int k = 0; has_axis(stretch, k); k++) {
        Vector beside = along(stretch->excess[k], -dot(stretch->excess[k], direction), direction);
        largest = larger(largest, 1 + dot(beside, beside));
    }
    return largest;
}

double largest_stretch(const CellStretch *stretch)
{
    return largest_stretch_beside(stretch, vector(0, 0, 0));
}

double stretch_across(const CellStretch *stretch, const CellMap *map, CellDistance distance, Vector xi)
{
    const double step = 1e-4;
    if (!is_stretched(stretch))
        return 1;
    /* The differences stay inside the cell. */
    const KindInfo *info = kind_info(map->kind);
    Vector from = along(xi, 10 * step, minus(info->centre, xi)), slope = {0};
    double here = distance.at(distance.context, from);
    for (int axis = 0; axis < info->dimension; axis++)
        slope.at[axis] = distance.at(distance.context, along(from, step, axis_vector(axis))) - here;
    Frame frame = map_frame(map, from);
    Vector normal = unit(frame_gradient(&frame, slope));
    return is_finite(normal) ? larger(1, norm(stretched(stretch, normal))) : 1;
}
