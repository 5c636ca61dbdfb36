/* A table of points, one a line, as spreadsheets and scripts write it. */
#pragma once
#include "base/input_file.h"
#include "base/memory.h"
#include "base/vector.h"

typedef LIST(Vector) Points;

/* A header settles the separator, and which columns are x, y and z if it names them. Takes over the input. */
Points parse_point_list(Input input, int dimension, bool on_sphere);
