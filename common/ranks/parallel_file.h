/* A classic netCDF file, read and written by all ranks at once through PnetCDF. */
#pragma once
#include <mpi.h>

#include "base/team.h"

void parallel_write_document(MPI_Comm ranks, const Document *document, const char *path, const char *name);
void parallel_read_partition(MPI_Comm ranks, const char *path, const Variable *variable);
