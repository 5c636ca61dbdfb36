#include <limits.h>
#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include "base/fail.h"
#include "base/memory.h"
#include "ranks/parallel_file.h"
#include "ranks/ranks.h"

static Team team;
static MPI_Comm failures;
static LIST(MPI_Request) requests;

static void maximum(double *values, int count)
{
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
}

static int message_size(size_t count)
{
    if (count > INT_MAX)
        fail("too much data for one message; use named files instead of pipes, or more ranks");
    return (int)count;
}

static void *concatenate(const void *items, size_t count, size_t item_size, bool to_all, size_t *total)
{
    int own = message_size(count), *counts = NEW(int, team.size), *starts = NEW(int, team.size);
    MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_WORLD);
    *total = 0;
    for (int rank = 0; rank < team.size; rank++) {
        starts[rank] = message_size(*total);
        *total += (size_t)counts[rank];
    }
    MPI_Datatype item;
    MPI_Type_contiguous((int)item_size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    void *joined = allocate(to_all || !team.rank ? *total : 0, item_size);
    if (to_all)
        MPI_Allgatherv(items, own, item, joined, counts, starts, item, MPI_COMM_WORLD);
    else
        MPI_Gatherv(items, own, item, joined, counts, starts, item, 0, MPI_COMM_WORLD);
    MPI_Type_free(&item);
    release(counts);
    release(starts);
    return joined;
}

static void start_exchange(const Exchange *exchange)
{
    RESERVE(requests, 2 * (size_t)team.size);
    for (int rank = 0; rank < team.size; rank++) {
        int count = message_size(exchange->received[rank + 1] - exchange->received[rank]);
        if (count)
            MPI_Irecv(exchange->incoming + exchange->received[rank], count, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD,
                      &requests.items[requests.count++]);
    }
    for (int rank = 0; rank < team.size; rank++) {
        int count = message_size(exchange->sent[rank + 1] - exchange->sent[rank]);
        if (count)
            MPI_Isend(exchange->outgoing + exchange->sent[rank], count, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD,
                      &requests.items[requests.count++]);
    }
}

static void finish_exchange(void)
{
    for (size_t i = 0; i < requests.count; i++)
        MPI_Wait(&requests.items[i], MPI_STATUS_IGNORE);
    requests.count = 0;
}

/* Most faults strike all ranks, which then meet here and leave in good order. If the others do not come they are
 * waiting for this one elsewhere, and are aborted; lower ranks give up sooner, so that one message appears. */
static void end_together(int status, const char *line)
{
    MPI_Request request;
    int met = 0;
    double deadline = MPI_Wtime() + 1 + 3.0 * team.rank / team.size;
    MPI_Ibarrier(failures, &request);
    while (MPI_Test(&request, &met, MPI_STATUS_IGNORE) == MPI_SUCCESS && !met && MPI_Wtime() < deadline)
        usleep(1000);
    if (!met || !team.rank)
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
    release(requests.items);
    MPI_Finalize();
}

const Team *ranks_start(void)
{
    if (!started_by_launcher())
        return team_of_one();
    int provided, local_size;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided);
    atexit(finish); /* also after --help and --version */
    team = (Team){.maximum = maximum,
                  .concatenate = concatenate,
                  .start_exchange = start_exchange,
                  .finish_exchange = finish_exchange,
                  .write_document = parallel_write_document,
                  .read_share = parallel_read_share};
    MPI_Comm local;
    MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team.size);
    MPI_Comm_dup(MPI_COMM_WORLD, &failures);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &local);
    MPI_Comm_rank(local, &team.local_rank);
    MPI_Comm_size(local, &local_size);
    choose_thread_count(local, local_size);
    MPI_Comm_free(&local);
    failure_set_handler(end_together);
    if (team.rank)
        messages_set_quiet(true);
    return &team;
}
