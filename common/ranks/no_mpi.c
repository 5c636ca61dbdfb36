/* Stands in for MPI in a build without it. */
#include "base/fail.h"
#include "ranks/ranks.h"

const Team *ranks_start(void)
{
    if (started_by_launcher())
        refuse("this build has no MPI support, and a launcher started it; build again with MPI=1, or set FRPCPF_MPI=0");
    return team_of_one();
}

Team *ranks_join(int communicator)
{
    refuse("communicator %d: this build has no MPI support; build again with MPI=1", communicator);
}

void ranks_leave(Team *team)
{
    (void)team;
}
