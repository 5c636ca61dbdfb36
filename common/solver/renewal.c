#include "solver/renewal.h"

#include <stdlib.h>

#include "base/mail.h"

enum { MIXED = NOT_EMPTY | NOT_FULL };

/* Whether phi on a face departs from the bulk value of the cell beyond it. */
static bool reaches_across(int flags, double mean_beyond)
{
    return flags & (bulk_value(mean_beyond) ? NOT_FULL : NOT_EMPTY);
}

static int face_flags_of(const Tally *tally, int position, int face)
{
    return (int)tally->cells[position].flags >> FLAG_BITS * (1 + face) & MIXED;
}

static void mark_shared(const Band *band, const Tally *tally, bool *stays)
{
    double *means = band->state->means, (*own)[2] = allocate(band->shared.count, sizeof *own);
    for (size_t k = 0; k < band->shared.count; k++) {
        const SharedFace *shared = &band->shared.items[k];
        own[k][0] = means[band->cells[shared->position]];
        own[k][1] = face_flags_of(tally, shared->position, shared->face);
    }
    double(*others)[2] = (double(*)[2])band_trade(band, own[0], 2);
    for (size_t k = 0; k < band->shared.count; k++) {
        const SharedFace *shared = &band->shared.items[k];
        stays[shared->position] |=
            reaches_across((int)own[k][1], others[k][0]) || reaches_across((int)others[k][1], own[k][0]);
    }
    release(own);
    release(others);
}

/* Marks the band cells that stay, and lists the resting cells that wake, some of them twice. */
static void mark_needed(const Band *band, const Tally *tally, bool *stays, Members *waking)
{
    const State *state = band->state;
    for (int position = 0; position < band->count; position++) {
        int cell = band->cells[position], flags = (int)tally->cells[position].flags & (TOO_THIN - 1);
        stays[position] |= (flags & MIXED) == MIXED || state_cell_is_pinned(state, cell, state->means[cell]);
        const int32_t *neighbours = state->mesh.neighbours + face_index(&state->mesh, cell, 0);
        for (int face = 0; (flags >>= FLAG_BITS); face++) {
            int neighbour = neighbours[face], beyond = neighbour < 0 ? REMOTE : band->positions[neighbour];
            if (beyond == REMOTE || !reaches_across(flags, state->means[neighbour]))
                continue;
            stays[position] = true;
            if (beyond == RESTING)
                APPEND(*waking, (Member){band_number_of(band, neighbour), WAKING, state->mesh.kinds[neighbour]});
            else
                stays[beyond] = true;
        }
    }
    mark_shared(band, tally, stays);
}

/* A cell is woken by the rank in whose range it lies. The result is sorted. */
static Mail pass_on_wakings(const Band *band, const Members *waking)
{
    int *ranks = NEW(int, waking->count);
    for (size_t k = 0; k < waking->count; k++)
        ranks[k] = rank_of_number(band->bounds, band->team->size, waking->items[k].number);
    Mail mail = mail_send(band->team, waking->items, waking->count, sizeof(Member), ranks);
    release(ranks);
    qsort(mail.items, mail.count, sizeof(Member), compare_cells);
    return mail;
}

static Members merge(const Band *band, const bool *stays, const Member *waking, size_t count, Notices *notices)
{
    const State *state = band->state;
    Members members = {0};
    RESIZE(members.items, members.capacity = (size_t)band->count + count);
    size_t next = 0;
    for (int position = 0; position <= band->count; position++) {
        int number = position < band->count ? band->numbers[position] : INT32_MAX;
        for (; next < count && waking[next].number < number; next++)
            if (!next || waking[next].number != waking[next - 1].number) {
                members.items[members.count++] = waking[next];
                APPEND(*notices, (Notice){.number = waking[next].number, .awake = true});
            }
        if (position < band->count && stays[position])
            members.items[members.count++] = (Member){number, position, state->mesh.kinds[band->cells[position]]};
        else if (position < band->count)
            APPEND(*notices, (Notice){.number = number, .mean = state->means[band->cells[position]]});
    }
    return members;
}

bool plan_renewal(const Band *band, const Tally *tally, Drain *drain, BandPlan *plan, Notices *notices)
{
    if (band->state->scheme.band == 0)
        return false;
    bool *stays = NEW(bool, band->count);
    Members waking = {0};
    mark_needed(band, tally, stays, &waking);
    drain_list_waking(drain, &waking);
    Mail mail = pass_on_wakings(band, &waking);
    *notices = (Notices){0};
    Members members = merge(band, stays, mail.items, mail.count, notices);
    mail_free(&mail);
    release(waking.items);
    release(stays);
    if (!team_any(band->team, notices->count)) {
        release(members.items);
        return false;
    }
    *plan = partition_band(band->team, band->state->order, members, true);
    return true;
}
