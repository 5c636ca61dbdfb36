/* Models leave zeros or anything else on land, and mark it in a mask: at each component's own points, or only at the
 * cells' centres, where a face beside land is land. */
#pragma once
#include "formats/cf/block.h"

/* Makes a block of the component's values NaN where the file's mask has land. */
void apply_land_mask(const Netcdf *file, const Component *component, const size_t *start, double *block);
