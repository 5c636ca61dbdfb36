#include "solver/renewal.h"

#include <stdlib.h>

#include "base/mail.h"

enum { MIXED = NOT_EMPTY | NOT_FULL };

/* Whether phi on a face departs from the bulk value of the cell beyond it. */
static bool reaches_across(int flags, double mean_beyond)
{
    return flags & NOT_EMPTY << bulk_value(mean_beyond);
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
        means[band_neighbour(band, shared->position, shared->face)] = others[k][0];
        stays[shared->position] |=
            reaches_across((int)own[k][1], others[k][0]) || reaches_across((int)others[k][1], own[k][0]);
    }
    release(own);
    release(others);
}

/* Marks the band cells that stay, and lists the resting cells that wake, some of them twice. Faces come in no pattern,
 * so each takes the same steps; `stays` has places for RESTING and REMOTE too. */
static void mark_needed(const Band *band, const Tally *tally, bool *stays, Members *waking)
{
    const State *state = band->state;
    const Mesh *mesh = &state->mesh;
    int32_t *woken = reallocate(NULL, (size_t)band->count * MOST_FACES + 1, sizeof *woken);
    size_t count = 0;
    for (int position = 0; position < band->count; position++) {
        int cell = band->cells[position], flags = (int)tally->cells[position].flags & (TOO_THIN - 1);
        bool needed = (flags & MIXED) == MIXED;
        const int32_t *neighbours = mesh->neighbours + face_index(mesh, cell, 0);
        for (int face = 0; face < mesh->faces_per_cell; face++) {
            flags >>= FLAG_BITS;
            int neighbour = neighbours[face];
            if (neighbour < 0)
                continue;
            int beyond = band->positions[neighbour];
            bool reaches = (beyond != REMOTE) & reaches_across(flags, state->means[neighbour]);
            needed |= reaches;
            stays[beyond] |= reaches;
            woken[count] = neighbour;
            count += reaches & (beyond == RESTING);
        }
        stays[position] |= needed;
    }
    for (size_t k = 0; k < count; k++)
        APPEND(*waking, (Member){band_number_of(band, woken[k]), WAKING, mesh->kinds[woken[k]]});
    release(woken);
    mark_shared(band, tally, stays);
}

/* Left in the cell, the profile's tail would be a film along the interface's whole path. It goes to the neighbours
 * that hold more of the other phase, unless they hold too little: then it is no tail. */
static void give_remains(const Gifts *gifts, int position)
{
    const Mesh *mesh = &gifts->band->state->mesh;
    const double *means = gifts->band->state->means;
    int cell = gifts->band->cells[position], faces = cell_info(mesh, cell)->faces;
    double bulk = bulk_value(means[cell]), departure = means[cell] - bulk, shares[MOST_FACES] = {0}, total = 0;
    for (int face = 0; face < faces; face++) {
        int other = gifts_neighbour(gifts, position, face);
        if (other >= 0)
            total += shares[face] =
                larger(0, (1 - 2 * bulk) * (means[other] - bulk) - fabs(departure)) * cell_volume(mesh, other);
    }
    double mass = departure * cell_volume(mesh, cell);
    for (int face = 0; face < faces && total > fabs(mass); face++)
        gifts_give(gifts, position, face, mass * shares[face] / total);
}

/* Giving all away may leave round-off. */
static double resting_mean(double mean)
{
    return fabs(mean - bulk_value(mean)) < 1e-15 ? bulk_value(mean) : mean;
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
            APPEND(*notices, (Notice){.number = number, .mean = resting_mean(state->means[band->cells[position]])});
    }
    return members;
}

bool plan_renewal(const Tally *tally, Drain *drain, const Gifts *gifts, BandPlan *plan, Notices *notices)
{
    const Band *band = gifts->band;
    bool *marks = NEW(bool, band->count - REMOTE), *stays = marks - REMOTE;
    Members waking = {0};
    mark_needed(band, tally, stays, &waking);
    for (int position = 0; position < band->count; position++)
        if (!stays[position]) {
            int cell = band->cells[position];
            stays[position] = state_cell_is_pinned(band->state, cell, band->state->means[cell]);
            if (!stays[position])
                give_remains(gifts, position);
        }
    gifts_deliver(gifts);
    drain_list_waking(drain, &waking);
    Mail mail = pass_on_wakings(band, &waking);
    *notices = (Notices){0};
    Members members = merge(band, stays, mail.items, mail.count, notices);
    mail_free(&mail);
    release(waking.items);
    release(marks);
    if (!team_any(band->team, notices->count)) {
        release(members.items);
        return false;
    }
    *plan = partition_band(band->team, band->state->order, members, true);
    return true;
}
