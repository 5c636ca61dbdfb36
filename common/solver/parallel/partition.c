#include "solver/parallel/partition.h"

#include <string.h>

#include "base/mail.h"

static int32_t *find_bounds(const Team *team, const Members *members)
{
    size_t ranks;
    int32_t own = members->count ? members->items[0].number : INT32_MAX;
    int32_t *bounds = team_concatenate(team, &own, 1, sizeof own, true, &ranks);
    RESIZE(bounds, ranks + 1);
    bounds[ranks] = INT32_MAX;
    for (size_t rank = ranks; rank-- > 0;)
        bounds[rank] = !rank ? 0 : bounds[rank] < bounds[rank + 1] ? bounds[rank] : bounds[rank + 1];
    return bounds;
}

int rank_by_points(double before, double points, int ranks)
{
    return (int)((int64_t)before * ranks / (int64_t)points);
}

/* `before` is the points on earlier ranks. Only the members at the ends of this rank's range move. */
static void balance(const Team *team, BandPlan *plan, const int *points, int64_t before)
{
    Members moving = {0};
    LIST(int) ranks = {0};
    int64_t total = (int64_t)plan->points;
    size_t kept = 0;
    FOR_EACH (member, plan->members) {
        int64_t place = before * team->size;
        before += points[member->kind];
        if (place >= total * team->rank && place < total * (team->rank + 1)) {
            plan->members.items[kept++] = *member;
            continue;
        }
        int rank = rank_by_points((double)(before - points[member->kind]), plan->points, team->size);
        if (member->origin != WAKING) {
            APPEND(plan->leaving, member->origin);
            APPEND(plan->destinations, rank);
            member->origin = ARRIVING;
        }
        APPEND(moving, *member);
        APPEND(ranks, rank);
    }
    Mail mail = mail_send(team, moving.items, moving.count, sizeof(Member), ranks.items);
    const Member *arrived = mail.items;
    size_t earlier = mail.received[team->rank];
    Member *members = RESIZE(plan->members.items, plan->members.capacity = plan->members.count = kept + mail.count);
    memmove(members + earlier, members, kept * sizeof *members);
    memcpy(members, arrived, earlier * sizeof *members);
    memcpy(members + earlier + kept, arrived + earlier, (mail.count - earlier) * sizeof *members);
    mail_free(&mail);
    release(moving.items);
    release(ranks.items);
}

BandPlan partition_band(const Team *team, int order, Members members, bool balances)
{
    BandPlan plan = {.members = members};
    int points[KIND_COUNT];
    for (Kind kind = 0; kind < KIND_COUNT; kind++)
        points[kind] = lattice_size(kind, order);
    int64_t own = 0, before = 0;
    FOR_EACH (member, members)
        own += points[member->kind];
    size_t ranks;
    int64_t *loads = team_concatenate(team, &own, 1, sizeof own, true, &ranks);
    for (int rank = 0; rank < team->size; rank++) {
        before += rank < team->rank ? loads[rank] : 0;
        plan.points += (double)loads[rank];
    }
    release(loads);
    if (balances && team->size > 1)
        balance(team, &plan, points, before);
    plan.bounds = find_bounds(team, &plan.members);
    return plan;
}

void band_plan_free(BandPlan *plan)
{
    release(plan->members.items);
    release(plan->bounds);
    release(plan->leaving.items);
    release(plan->destinations.items);
}

int rank_of_number(const int32_t *bounds, int ranks, int number)
{
    int low = 0, high = ranks;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(bounds[middle] <= number ? &low : &high) = middle;
    }
    return low;
}
