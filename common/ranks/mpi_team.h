/* A team of MPI ranks. */
#pragma once
#include <mpi.h>

#include "base/team.h"

/* Both are collective. The team works on a duplicate of the communicator. */
Team *mpi_team_create(MPI_Comm communicator);
void mpi_team_free(Team *team);
