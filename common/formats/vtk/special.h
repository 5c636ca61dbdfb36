/* The arrays to which VTK, or a program that writes it, gives a meaning of their own. */
#pragma once
#include "formats/readers.h"

bool is_special_array(const char *name);
/* Whether its values are needed. */
bool special_array_hides(const char *name, Location location);
/* Whether a point or cell with this value in the array is no part of the data. */
bool special_value_hides(const char *name, Location location, double value);
