/* From a file's two horizontal components to the speeds of the mesh's x and y. The components may point east and north
 * or along the grid, and the mesh may be in a projection's stretched metres or a rotated pole's degrees. */
#pragma once
#include "formats/cf/component.h"

typedef struct {
    Vector (*axes)[2]; /* what a unit of each component becomes, at each point of a layer; null if they stay */
    size_t count;
} Turning;

/* It needs the dataset's points and `on_sphere`, and sets its `frame`. The caller releases the axes. */
Turning find_turning(Dataset *dataset, const Netcdf *file, const Components *components, const Placement *placement,
                     const DataRequest *request);

static inline Vector turned(const Turning *turning, size_t index, Vector u)
{
    return turning->axes ? along(combine(u.at, turning->axes[index % turning->count], 2), u.z, axis_vector(2)) : u;
}
