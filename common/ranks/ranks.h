/* Joins the other ranks if a launcher started this process. Without one MPI is never started, which saves a third
 * of a second. The ranks part at exit. */
#pragma once
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/team.h"

const Team *ranks_start(void);

/* For a library's host, which has started MPI itself: the team of a communicator, by its Fortran handle. */
Team *ranks_join(int communicator);
void ranks_leave(Team *team);

/* FRPCPF_MPI=1 or 0 overrides the guess. */
static inline bool started_by_launcher(void)
{
    const char *forced = getenv("FRPCPF_MPI"), *tasks = getenv("SLURM_STEP_NUM_TASKS");
    if (forced && *forced)
        return strcmp(forced, "0") != 0;
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("PMI_PORT") ||
           getenv("MV2_COMM_WORLD_RANK") || (tasks && strtol(tasks, NULL, 10) > 1);
}
