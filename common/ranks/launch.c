/* The team of a tool that a launcher has started. */
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "base/fail.h"
#include "base/memory.h"
#include "ranks/mpi_team.h"
#include "ranks/ranks.h"

static Team *team;
static MPI_Comm failures;

/* Most faults strike all ranks, which then meet here and leave in good order. If the others do not come they are
 * waiting for this one elsewhere, and are aborted; lower ranks give up sooner, so that one message appears. */
static void end_together(int status, const char *line)
{
    MPI_Request request;
    int met = 0;
    double deadline = MPI_Wtime() + 1 + 3.0 * team->rank / team->size;
    MPI_Ibarrier(failures, &request);
    while (MPI_Test(&request, &met, MPI_STATUS_IGNORE) == MPI_SUCCESS && !met && MPI_Wtime() < deadline)
        usleep(1000);
    if (!met || !team->rank)
        fprintf(stderr, "%s\n", line);
    /* MPICH signs off with its launcher in an exit handler, but those are not safe while other threads work. */
    if (met && !omp_in_parallel())
        exit(status);
    if (met)
        MPI_Finalize();
    else
        MPI_Abort(MPI_COMM_WORLD, status);
    _exit(status);
}

/* Unless told otherwise, share the cores that this rank may use with the local ranks that may use them too. */
static void choose_thread_count(MPI_Comm local, int local_size)
{
    cpu_set_t own, *all = NEW(cpu_set_t, local_size);
    CPU_ZERO(&own);
    sched_getaffinity(0, sizeof own, &own);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, local);
    int sharers = 0;
    for (int rank = 0; rank < local_size; rank++)
        sharers += CPU_EQUAL(&own, &all[rank]) != 0;
    if (!getenv("OMP_NUM_THREADS"))
        omp_set_num_threads(CPU_COUNT(&own) > sharers && sharers ? CPU_COUNT(&own) / sharers : 1);
    release(all);
}

static void finish(void)
{
    mpi_team_free(team);
    MPI_Finalize();
}

const Team *ranks_start(void)
{
    if (!started_by_launcher())
        return team_of_one();
    int provided, local_size;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
    atexit(finish); /* also after --help and --version */
    team = mpi_team_create(MPI_COMM_WORLD);
    MPI_Comm local;
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &local);
    MPI_Comm_size(local, &local_size);
    choose_thread_count(local, local_size);
    MPI_Comm_free(&local);
    failure_set_handler(end_together);
    if (team->rank)
        messages_set_quiet(true);
    return team;
}
