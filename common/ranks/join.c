/* The team of a library's host. */
#include "base/fail.h"
#include "base/ledger.h"
#include "ranks/mpi_team.h"
#include "ranks/ranks.h"

static bool mpi_is_running(void)
{
    int started, ended;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

Team *ranks_join(int communicator)
{
    if (!mpi_is_running())
        refuse("MPI is not running; call MPI_Init first");
    MPI_Comm given = MPI_Comm_f2c(communicator);
    if (!given || given == MPI_COMM_NULL)
        refuse("%d is not a communicator; in C, pass MPI_Comm_c2f(communicator)", communicator);
    ledger_pause(); /* the team outlives a failed call */
    Team *team = mpi_team_create(given);
    ledger_resume();
    return team;
}

void ranks_leave(Team *team)
{
    mpi_team_free(team);
}
