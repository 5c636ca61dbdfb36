#include "base/route.h"

#include <string.h>

#include "base/mail.h"
#include "base/memory.h"

Route route_create(const Team *team, const Address *addresses, size_t count)
{
    Route route = {.team = team};
    size_t remote = 0, local = 0;
    for (size_t k = 0; k < count; k++)
        *(addresses[k].rank == team->rank ? &local : &remote) += addresses[k].row >= 0;
    route.local = NEW(Leg, local);
    int32_t *items = NEW(int32_t, remote), *rows = NEW(int32_t, remote);
    int *ranks = NEW(int, remote);
    for (size_t k = 0, next = 0; k < count; k++) {
        if (addresses[k].row < 0)
            continue;
        if (addresses[k].rank == team->rank) {
            route.local[route.local_count++] = (Leg){(int32_t)k, addresses[k].row};
            continue;
        }
        items[next] = (int32_t)k;
        rows[next] = addresses[k].row;
        ranks[next++] = addresses[k].rank;
    }
    Mail mail = mail_send(team, rows, remote, sizeof *rows, ranks);
    route.asked = mail.sent;
    route.given = mail.received;
    route.given_rows = mail.items;
    route.asked_items = rows;
    for (size_t k = 0; k < remote; k++)
        route.asked_items[mail.places[k]] = items[k];
    release(mail.places);
    release(items);
    release(ranks);
    return route;
}

Route route_to_partitions(const Team *team, int total, const int32_t *rows, size_t count)
{
    Address *addresses = NEW(Address, count);
    for (size_t k = 0; k < count; k++) {
        int rank = rows[k] < 0 || team->size == 1 ? 0 : partition_owner(total, rows[k], team->size);
        addresses[k] = (Address){rank, rows[k] - partition_first(total, rank, team->size)};
    }
    Route route = route_create(team, addresses, count);
    release(addresses);
    return route;
}

/* A single number is by far the commonest row, and is then copied without a call. */
static inline void copy_row(void *to, size_t to_row, const void *from, size_t from_row, size_t bytes)
{
    if (bytes == sizeof(double))
        memcpy((double *)to + to_row, (const double *)from + from_row, sizeof(double));
    else
        memcpy((char *)to + to_row * bytes, (const char *)from + from_row * bytes, bytes);
}

/* One end of the traffic between ranks. */
typedef struct {
    const size_t *starts;
    const int32_t *places;
} End;

static void carry(const Team *team, End source, End target, const void *from, size_t bytes, void *to)
{
    if (team->size == 1)
        return;
    size_t sent = source.starts[team->size], received = target.starts[team->size];
    void *outgoing = reallocate(NULL, sent, bytes), *incoming = reallocate(NULL, received, bytes);
    for (size_t k = 0; k < sent; k++)
        copy_row(outgoing, k, from, (size_t)source.places[k], bytes);
    team_make_sure_of_all(team);
    team->start_exchange(team, &(Exchange){source.starts, target.starts, bytes, outgoing, incoming});
    team->finish_exchange(team);
    for (size_t k = 0; k < received; k++)
        copy_row(to, (size_t)target.places[k], incoming, k, bytes);
    release(outgoing);
    release(incoming);
}

void route_fetch(const Route *route, const void *rows, size_t row_bytes, void *items)
{
    carry(route->team, (End){route->given, route->given_rows}, (End){route->asked, route->asked_items}, rows, row_bytes,
          items);
    for (const Leg *leg = route->local; leg < route->local + route->local_count; leg++)
        copy_row(items, (size_t)leg->item, rows, (size_t)leg->row, row_bytes);
}

void route_return(const Route *route, const void *items, size_t row_bytes, void *rows)
{
    carry(route->team, (End){route->asked, route->asked_items}, (End){route->given, route->given_rows}, items,
          row_bytes, rows);
    for (const Leg *leg = route->local; leg < route->local + route->local_count; leg++)
        copy_row(rows, (size_t)leg->row, items, (size_t)leg->item, row_bytes);
}

void return_to_partitions(const Team *team, int total, const int32_t *rows, size_t count, const void *items,
                          size_t row_bytes, void *partition)
{
    Route route = route_to_partitions(team, total, rows, count);
    route_return(&route, items, row_bytes, partition);
    route_free(&route);
}

void route_free(Route *route)
{
    RELEASE(route->local, route->asked, route->given, route->asked_items, route->given_rows);
    *route = (Route){0};
}
