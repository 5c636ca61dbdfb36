/* STL surfaces. */
#pragma once
#include "base/input_file.h"
#include "base/vector.h"

typedef struct {
    Vector corner[3];
} Facet;

static inline Vector facet_area(const Facet *facet)
{
    return scaled(0.5, cross(minus(facet->corner[1], facet->corner[0]), minus(facet->corner[2], facet->corner[0])));
}

/* Of one in an array of them, as a box tree asks. */
static inline Box facet_box(const void *facets, int item)
{
    Box box = empty_box();
    for (int corner = 0; corner < 3; corner++)
        box_include(&box, ((const Facet *)facets)[item].corner[corner]);
    return box;
}

/* ASCII or binary, told by content. Takes over the input; the caller releases the facets. */
Facet *stl_parse(Input input, int *count);
