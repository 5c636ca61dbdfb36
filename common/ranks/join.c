/* The team of a library's host. */
#include "base/fail.h"
#include "ranks/mpi_team.h"
#include "ranks/ranks.h"

static bool mpi_is_running(void)
{
    int started, ended;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended;
}

/* Open MPI and MPICH's family share the names of their functions, but not their types. Our calls go to the host's. */
static void check_same_family(void)
{
    enum { LONGEST_VERSION = 1 << 14 };
#ifdef OPEN_MPI
    const bool ours_is_open_mpi = true;
#else
    const bool ours_is_open_mpi = false;
#endif
    char version[LONGEST_VERSION] = "";
    MPI_Get_library_version(version, &(int){0});
    if ((strstr(version, "Open MPI") != NULL) != ours_is_open_mpi)
        refuse("the host's MPI is %.*s, and the library was built for %s; build it with the host's MPICC",
               (int)strcspn(version, ",\n"), version, ours_is_open_mpi ? "Open MPI" : "MPICH's family");
}

Team *ranks_join(int communicator)
{
    check_same_family();
    if (!mpi_is_running())
        refuse("MPI is not running; call MPI_Init first");
    MPI_Comm given = MPI_Comm_f2c(communicator);
    if (!given || given == MPI_COMM_NULL)
        refuse("%d is not a communicator; in C, pass MPI_Comm_c2f(communicator)", communicator);
    return mpi_team_create(given);
}

void ranks_leave(Team *team)
{
    mpi_team_free(team);
}
