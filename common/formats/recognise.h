/* Tells a file's format by its content, and hands it to that format's reader. */
#pragma once
#include "formats/dataset.h"

/* One file or folder, as its reader leaves it. The second takes over the input. */
Dataset *dataset_of_path(const char *path, const DataRequest *request);
Dataset *dataset_of_image(Input input, const DataRequest *request);

bool names_a_case(const char *path);
bool is_netcdf_file(const char *path);
