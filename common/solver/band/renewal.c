#include "solver/band/renewal.h"

#include <string.h>

#include "base/chunks.h"
#include "base/mail.h"
#include "solver/band/margins.h"

enum { MIXED = NOT_EMPTY | NOT_FULL };

typedef struct {
    RenewalNeeds with;
    const CellDiagnostics *cells;
    bool *stays;   /* by position */
    Member *woken; /* room for each face of each cell; a chunk's start at its first cell's */
    size_t woken_counts[MOST_CHUNKS];
} Renewing;

/* Whether phi on a face departs from the bulk value of the cell beyond it. */
static bool reaches_across(int flags, double mean_beyond)
{
    return flags & NOT_EMPTY << bulk_value(mean_beyond);
}

static int face_flags_of(const Renewing *r, int position, int face)
{
    return (int)r->cells[position].flags >> FLAG_BITS * (1 + face) & MIXED;
}

static void mark_shared(Renewing *r)
{
    const Band *band = r->with.band;
    const SharedFace *shared = band->shared.items;
    band_learn_remote_means(r->with.band);
    double *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = face_flags_of(r, shared[k].position, shared[k].face);
    double *others = shared_faces_trade(&band->shared, r->with.team, own, 1);
    for (size_t k = 0; k < band->shared.count; k++) {
        int position = shared[k].position;
        r->stays[position] |=
            reaches_across((int)own[k], band->means[band_neighbour(band, position, shared[k].face)]) ||
            reaches_across((int)others[k], band->means[band->cells[position]]);
    }
    release(own);
    release(others);
}

static bool is_reached(const Renewing *r, int cell)
{
    const Band *band = r->with.band;
    const Mesh *mesh = band->mesh;
    for (int face = 0; face < cell_info(mesh, cell)->faces; face++) {
        size_t index = face_index(mesh, cell, face);
        int beyond = mesh->neighbours[index] < 0 ? BULK : band->positions[mesh->neighbours[index]];
        if (beyond >= 0 && reaches_across(face_flags_of(r, beyond, mesh->links[index] & LINK_FACE), band->means[cell]))
            return true;
    }
    return false;
}

/* Left in the cell, the profile's tail would be a film along the interface's whole path. It goes to the neighbours
 * that hold more of the other phase, unless they hold too little: then it is no tail. */
static void send_remains(const Band *band, Redistribution *redistribution, int position)
{
    const Mesh *mesh = band->mesh;
    const double *means = band->means;
    int cell = band->cells[position], faces = cell_info(mesh, cell)->faces;
    double bulk = bulk_value(means[cell]), departure = means[cell] - bulk, weights[MOST_FACES] = {0}, total = 0;
    for (int face = 0; face < faces; face++) {
        int other = redistribution_neighbour(redistribution, position, face);
        if (other >= 0)
            total += weights[face] =
                larger(0, (1 - 2 * bulk) * (means[other] - bulk) - fabs(departure)) * cell_volume(mesh, other);
    }
    double mass = departure * cell_volume(mesh, cell);
    for (int face = 0; face < faces && total > fabs(mass); face++)
        redistribution_send(redistribution, position, face, mass * weights[face] / total);
}

/* Marks the band cells that stay, and lists the bulk cells that wake, some of them twice. Faces come in no pattern, so
 * each takes the same steps. */
static void mark_needed(void *context, Chunk chunk)
{
    Renewing *r = context;
    const Band *band = r->with.band;
    const Mesh *mesh = band->mesh;
    Member *woken = r->woken + chunk.first * MOST_FACES;
    size_t count = 0;
    for (size_t position = chunk.first; position < chunk.end; position++) {
        int cell = band->cells[position], flags = (int)r->cells[position].flags & (TOO_THIN - 1);
        bool needed = r->stays[position] || (flags & MIXED) == MIXED;
        const int32_t *neighbours = mesh->neighbours + face_index(mesh, cell, 0);
        for (int face = 0; face < mesh->faces_per_cell; face++) {
            flags >>= FLAG_BITS;
            int neighbour = neighbours[face];
            if (neighbour < 0 || !(flags & MIXED))
                continue;
            int beyond = band->positions[neighbour];
            bool reaches = (beyond != REMOTE) & reaches_across(flags, band->means[neighbour]);
            needed |= reaches;
            woken[count].number = neighbour;
            count += reaches & (beyond == BULK);
        }
        r->stays[position] =
            needed || is_reached(r, cell) || cell_is_pinned(r->with.rule, mesh, cell, band->means[cell]);
        if (!r->stays[position])
            send_remains(band, r->with.redistribution, (int)position);
    }
    for (Member *member = woken; member < woken + count; member++)
        *member = (Member){band_number_of(band, member->number), WAKING, mesh->kinds[member->number]};
    r->woken_counts[chunk.index] = count;
}

static Members find_waking(Renewing *r)
{
    size_t count = (size_t)r->with.band->count;
    r->woken = reallocate(NULL, count * MOST_FACES, sizeof *r->woken);
    int chunks = for_chunks(count, LEAST_LIGHT_CELLS, mark_needed, r);
    Members waking = {.items = r->woken, .capacity = count * MOST_FACES};
    for (int index = 0; index < chunks; index++) {
        memmove(waking.items + waking.count, r->woken + chunk_of(count, chunks, index).first * MOST_FACES,
                r->woken_counts[index] * sizeof(Member));
        waking.count += r->woken_counts[index];
    }
    return waking;
}

/* By radix, since qsort would take longer than all the rest that one thread does of a renewal. */
static void sort_by_number(Member *members, size_t count)
{
    enum { DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };
    Member *spare = reallocate(NULL, count, sizeof *spare), *from = members, *to = spare;
    int32_t varying = 0;
    for (size_t k = 0; k < count; k++)
        varying |= members[k].number ^ members[0].number;
    for (int shift = 0; varying; shift += DIGIT_BITS, varying >>= DIGIT_BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t k = 0; k < count; k++)
            starts[(from[k].number >> shift & (DIGITS - 1)) + 1]++;
        for (int digit = 0; digit < DIGITS; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t k = 0; k < count; k++)
            to[starts[from[k].number >> shift & (DIGITS - 1)]++] = from[k];
        Member *sorted = to;
        to = from;
        from = sorted;
    }
    memmove(members, from, count * sizeof *members);
    release(spare);
}

/* A cell is woken by the rank in whose range it lies. The result is sorted. */
static Mail pass_on_wakings(const Band *band, const Team *team, const Members *waking)
{
    int *ranks = NEW(int, waking->count);
    for (size_t k = 0; k < waking->count && team->size > 1; k++)
        ranks[k] = rank_of_number(band->bounds, team->size, waking->items[k].number);
    Mail mail = mail_send(team, waking->items, waking->count, sizeof(Member), ranks);
    release(ranks);
    sort_by_number(mail.items, mail.count);
    return mail;
}

/* Marks the band cells in the deeper margins of those that hold some of the profile. Returns the bulk cells there that
 * are this rank's to wake. */
static Members keep_margins(Renewing *r)
{
    const Band *band = r->with.band;
    int *layers = NEW(int, band->count), position = 0;
    for (int k = 0; k < band->count; k++)
        layers[k] = ((int)r->cells[k].flags & MIXED) == MIXED ? r->with.layers[k] : 0;
    Members margins = list_margins(band, r->with.submesh, r->with.team, layers), waking = {0};
    Mail mail = pass_on_wakings(band, r->with.team, &margins);
    for (const Member *member = mail.items; member < (const Member *)mail.items + mail.count; member++) {
        while (position < band->count && band->numbers[position] < member->number)
            position++;
        if (position < band->count && band->numbers[position] == member->number)
            r->stays[position] = true;
        else
            APPEND(waking, *member);
    }
    mail_free(&mail);
    RELEASE(layers, margins.items);
    return waking;
}

/* Sending all away may leave round-off. */
static double resting_mean(double mean)
{
    return fabs(mean - bulk_value(mean)) < 1e-15 ? bulk_value(mean) : mean;
}

static Members merge(const Band *band, const bool *stays, const Member *waking, size_t count, Notices *notices)
{
    Members members = {0};
    RESIZE(members.items, members.capacity = (size_t)band->count + count);
    RESIZE(notices->items, notices->capacity = members.capacity);
    size_t next = 0;
    for (int position = 0; position <= band->count; position++) {
        int number = position < band->count ? band->numbers[position] : INT32_MAX;
        for (; next < count && waking[next].number < number; next++)
            if (!next || waking[next].number != waking[next - 1].number) {
                members.items[members.count++] = waking[next];
                notices->items[notices->count++] = (Notice){.number = waking[next].number, .awake = true};
            }
        if (position == band->count)
            break;
        int cell = band->cells[position];
        if (stays[position])
            members.items[members.count++] = (Member){number, position, band->mesh->kinds[cell]};
        else
            notices->items[notices->count++] = (Notice){.number = number, .mean = resting_mean(band->means[cell])};
    }
    return members;
}

bool plan_renewal(RenewalNeeds needs, const CellDiagnostics *cells, BandPlan *plan, Notices *notices)
{
    Renewing r = {.with = needs, .cells = cells, .stays = NEW(bool, needs.band->count)};
    mark_shared(&r);
    Members in_margins = needs.layers ? keep_margins(&r) : (Members){0}, waking = find_waking(&r);
    FOR_EACH (member, in_margins)
        APPEND(waking, *member);
    release(in_margins.items);
    redistribution_deliver(needs.redistribution);
    bulk_cells_list_waking(needs.bulk, &waking);
    Mail mail = pass_on_wakings(needs.band, needs.team, &waking);
    *notices = (Notices){0};
    Members members = merge(needs.band, r.stays, mail.items, mail.count, notices);
    mail_free(&mail);
    release(waking.items);
    release(r.stays);
    if (!team_any(needs.team, notices->count)) {
        release(members.items);
        release(notices->items);
        return false;
    }
    *plan = partition_band(needs.team, needs.order, members, true);
    return true;
}
