/* The ways into other programs' files. */
#pragma once
#include "formats/dataset.h"

/* Several paths, or a pattern, make a series. Formats are told by content. */
Dataset *dataset_open(const Words *paths, const DataRequest *request);

/* The cells of any file that frmesh-import reads; a null path is standard input. */
Draft draft_read(const char *path, const ImportOptions *options);
/* The same from memory. Takes over the input. */
Draft draft_of_input(Input input, const ImportOptions *options);
/* A dataset from memory. Takes over the input. */
Dataset *dataset_of_input(Input input, const DataRequest *request);
