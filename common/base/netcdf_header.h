/* netCDF-C trusts the counts in a classic header, and reads a file that was cut short without complaint. */
#pragma once
#include "base/input_file.h"

/* Refuses a CDF-1, 2 or 5 image whose header is malformed or promises more bytes than it has.
 * Returns where its data ends. */
size_t netcdf_check_header(const Input *image);
