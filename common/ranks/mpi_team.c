#include "ranks/mpi_team.h"

#include <limits.h>
#if __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif

#include "base/fail.h"
#include "base/memory.h"
#include "base/turn.h"
#include "ranks/parallel_file.h"

/* MPI counts in ints, so more goes in several messages. */
enum { LONGEST_MESSAGE = 1 << 30 };

typedef struct {
    Team team;
    MPI_Comm communicator;
    LIST(MPI_Request) requests;
    Traffic traffic;
} MpiTeam;

/* A host's communicator may return its errors. */
static void check(int status)
{
    char text[MPI_MAX_ERROR_STRING] = "";
    if (status == MPI_SUCCESS)
        return;
    MPI_Error_string(status, text, &(int){0});
    fail("MPI has failed: %s", text);
}

#define WAIT_FOR(call)            \
    do {                          \
        Turn turn = turn_pause(); \
        int status = (call);      \
        turn_resume(turn);        \
        check(status);            \
    } while (0)

static MpiTeam *inside(const Team *team)
{
    return (MpiTeam *)team;
}

static MPI_Comm for_collective(const Team *team)
{
    team->traffic->collectives++;
    return inside(team)->communicator;
}

static void reduce(const Team *team, Reduction reduction, double *values, int count)
{
    WAIT_FOR(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, reduction == SUM ? MPI_SUM : MPI_MAX,
                           for_collective(team)));
}

static int gathered_count(size_t count)
{
    if (count > INT_MAX)
        fail("too much data for one message; use named files instead of pipes");
    return (int)count;
}

static void *concatenate(const Team *team, const void *items, size_t count, size_t item_size, bool to_all,
                         size_t *total)
{
    int own = gathered_count(count), *counts = NEW(int, team->size), *starts = NEW(int, team->size);
    team_make_sure_of_all(team);
    WAIT_FOR(MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, for_collective(team)));
    *total = 0;
    for (int rank = 0; rank < team->size; rank++) {
        starts[rank] = gathered_count(*total);
        *total += (size_t)counts[rank];
    }
    void *joined = allocate(to_all || !team->rank ? *total : 0, item_size);
    team_make_sure_of_all(team);
    MPI_Datatype item;
    check(MPI_Type_contiguous((int)item_size, MPI_BYTE, &item));
    check(MPI_Type_commit(&item));
    if (to_all)
        WAIT_FOR(MPI_Allgatherv(items, own, item, joined, counts, starts, item, for_collective(team)));
    else
        WAIT_FOR(MPI_Gatherv(items, own, item, joined, counts, starts, item, 0, for_collective(team)));
    MPI_Type_free(&item);
    release(counts);
    release(starts);
    return joined;
}

static void trade_counts(const Team *team, size_t *counts)
{
    WAIT_FOR(
        MPI_Alltoall(MPI_IN_PLACE, sizeof *counts, MPI_BYTE, counts, sizeof *counts, MPI_BYTE, for_collective(team)));
}

static void post(MpiTeam *own, const Exchange *exchange, bool sending)
{
    const size_t *starts = sending ? exchange->sent : exchange->received;
    for (int rank = 0; rank < own->team.size; rank++) {
        size_t end = starts[rank + 1] * exchange->item_size;
        for (size_t at = starts[rank] * exchange->item_size; at < end; at += LONGEST_MESSAGE) {
            int bytes = end - at < LONGEST_MESSAGE ? (int)(end - at) : LONGEST_MESSAGE;
            ledger_pause(); /* the team outlives a failed call */
            RESERVE(own->requests, 1);
            ledger_resume();
            MPI_Request *request = &own->requests.items[own->requests.count++];
            if (sending)
                check(MPI_Isend((const char *)exchange->outgoing + at, bytes, MPI_BYTE, rank, 0, own->communicator,
                                request));
            else
                check(MPI_Irecv((char *)exchange->incoming + at, bytes, MPI_BYTE, rank, 0, own->communicator, request));
            if (sending && rank != own->team.rank) {
                own->traffic.messages++;
                own->traffic.bytes += bytes;
            }
        }
    }
}

static void start_exchange(const Team *team, const Exchange *exchange)
{
    team->traffic->exchanges++;
    post(inside(team), exchange, false);
    post(inside(team), exchange, true);
}

static void finish_exchange(const Team *team)
{
    MpiTeam *own = inside(team);
    FOR_EACH (request, own->requests)
        WAIT_FOR(MPI_Wait(request, MPI_STATUS_IGNORE));
    own->requests.count = 0;
}

static void write_document(const Team *team, const Document *document, const char *path, const char *name)
{
    parallel_write_document(inside(team)->communicator, document, path, name);
}

static void read_partition(const Team *team, const char *path, const Variable *variable)
{
    parallel_read_partition(inside(team)->communicator, path, variable);
}

static bool knows_cuda(void)
{
#ifdef MPIX_CUDA_AWARE_SUPPORT
    return MPIX_CUDA_AWARE_SUPPORT && MPIX_Query_cuda_support();
#else
    return false;
#endif
}

Team *mpi_team_create(MPI_Comm communicator)
{
    MPI_Comm duplicate, local;
    WAIT_FOR(MPI_Comm_dup(communicator, &duplicate));
    WAIT_FOR(MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &local));
    ledger_pause(); /* the team outlives a failed call */
    MpiTeam *own = NEW(MpiTeam, 1);
    ledger_resume();
    own->communicator = duplicate;
    own->team = (Team){.takes_device_memory = knows_cuda(),
                       .traffic = &own->traffic,
                       .reduce = reduce,
                       .concatenate = concatenate,
                       .trade_counts = trade_counts,
                       .start_exchange = start_exchange,
                       .finish_exchange = finish_exchange,
                       .write_document = write_document,
                       .read_partition = read_partition};
    MPI_Comm_rank(communicator, &own->team.rank);
    MPI_Comm_size(communicator, &own->team.size);
    ledger_pause();
    RESERVE(own->requests, 2 * (size_t)own->team.size); /* so that an exchange cannot fail once it has begun */
    ledger_resume();
    MPI_Comm_rank(local, &own->team.local_rank);
    MPI_Comm_free(&local);
    return &own->team;
}

void mpi_team_free(Team *team)
{
    int ended;
    MPI_Finalized(&ended);
    if (!ended)
        MPI_Comm_free(&inside(team)->communicator);
    release(inside(team)->requests.items);
    release(team);
}
