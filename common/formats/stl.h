/* STL surfaces. */
#pragma once
#include "base/input_file.h"
#include "base/vector.h"

typedef struct {
    Vector corner[3];
} Facet;

/* ASCII or binary, told by content. Takes over the input; the caller releases the facets. */
Facet *stl_parse(Input input, int *count);
