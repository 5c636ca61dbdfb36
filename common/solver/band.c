#include "solver/band.h"

#include <stdlib.h>
#include <string.h>

static SharedFace shared_face(const Band *band, int position, int face)
{
    const Mesh *mesh = &band->state->mesh;
    int link = mesh->links[face_index(mesh, band->cells[position], face)];
    int other = band_number_of(band, band_neighbour(band, position, face));
    return (SharedFace){.rank = rank_of_number(band->bounds, band->team->size, other),
                        .key = link & LINK_LEADS ? (int64_t)other * MOST_FACES + (link & LINK_FACE)
                                                 : (int64_t)band->numbers[position] * MOST_FACES + face,
                        .position = position,
                        .face = face};
}

static int compare_shared(const void *a, const void *b)
{
    const SharedFace *one = a, *other = b;
    return one->rank != other->rank ? one->rank - other->rank : (one->key > other->key) - (one->key < other->key);
}

int band_find_shared(const Band *band, int position, int face)
{
    SharedFace key = shared_face(band, position, face);
    const SharedFace *found = bsearch(&key, band->shared.items, band->shared.count, sizeof key, compare_shared);
    return (int)(found - band->shared.items);
}

double *band_trade(const Band *band, const double *values, int width)
{
    double *others = NEW(double, band->shared.count *(size_t)width);
    if (band->team->size == 1)
        return others;
    band->team->start_exchange(band->team, &(Exchange){.sent = band->shared_starts,
                                                       .received = band->shared_starts,
                                                       .item_size = (size_t)width * sizeof *values,
                                                       .outgoing = values,
                                                       .incoming = others});
    band->team->finish_exchange(band->team);
    return others;
}

static void forget_positions(Band *band)
{
    FOR_EACH (face, band->shared)
        band->positions[band_neighbour(band, face->position, face->face)] = RESTING;
    for (int position = 0; position < band->count; position++)
        band->positions[band->cells[position]] = RESTING;
    band->shared.count = 0;
}

static void cover_pool(Band *band)
{
    int count = band->state->mesh.cell_count;
    if (count <= band->known_cells)
        return;
    RESIZE(band->positions, count);
    RESIZE(band->seen, band->team->size > 1 ? count : 0);
    for (int cell = band->known_cells; cell < count; cell++) {
        band->positions[cell] = RESTING;
        if (band->team->size > 1)
            band->seen[cell] = 0;
    }
    band->known_cells = count;
}

typedef struct {
    CellList cells, numbers;
    LIST(SharedFace) faces; /* that may be shared */
    int32_t low, high;      /* the numbers that were this rank's to wake, and still are */
} Questions;

static void ask_about(const Band *band, Questions *questions, int cell)
{
    APPEND(questions->cells, cell);
    APPEND(questions->numbers, band_number_of(band, cell));
}

/* A resting cell that this rank has watched since the last renewal cannot have changed its phase. */
static void ask_about_neighbours(Band *band, Questions *questions, int position)
{
    for (int face = 0; face < cell_info(&band->state->mesh, band->cells[position])->faces; face++) {
        int cell = band_neighbour(band, position, face);
        if (cell < 0 || band->positions[cell] != RESTING)
            continue;
        int number = band_number_of(band, cell);
        bool in_range = number >= questions->low && number < questions->high;
        if (!in_range)
            APPEND(questions->faces, (SharedFace){.position = position, .face = face});
        if (band->seen[cell] != band->age && !(in_range && band->seen[cell] == band->age - 1))
            ask_about(band, questions, cell);
        band->seen[cell] = band->age;
    }
}

static void list_shared_faces(Band *band, const Questions *questions)
{
    FOR_EACH (face, questions->faces)
        if (band->positions[band_neighbour(band, face->position, face->face)] == REMOTE)
            APPEND(band->shared, shared_face(band, face->position, face->face));
    if (band->shared.count)
        qsort(band->shared.items, band->shared.count, sizeof(SharedFace), compare_shared);
    memset(band->shared_starts, 0, (size_t)(band->team->size + 1) * sizeof(size_t));
    FOR_EACH (face, band->shared)
        band->shared_starts[face->rank + 1]++;
    for (int rank = 0; rank < band->team->size; rank++)
        band->shared_starts[rank + 1] += band->shared_starts[rank];
}

static void learn_surroundings(Band *band, const BandPlan *plan)
{
    int me = band->team->rank;
    Questions questions = {.low = (int32_t)larger(band->bounds[me], plan->bounds[me]),
                           .high = (int32_t)smaller(band->bounds[me + 1], plan->bounds[me + 1])};
    memcpy(band->bounds, plan->bounds, (size_t)(band->team->size + 1) * sizeof *band->bounds);
    band->age++;
    for (int position = 0; position < band->count; position++) {
        if (plan->members.items[position].origin == WAKING)
            ask_about(band, &questions, band->cells[position]);
        band->seen[band->cells[position]] = band->age;
        ask_about_neighbours(band, &questions, position);
    }
    Notice *answers = home_ask(band->home, questions.numbers.items, questions.numbers.count);
    for (size_t k = 0; k < questions.cells.count; k++) {
        int cell = questions.cells.items[k];
        band->state->means[cell] = answers[k].mean;
        if (answers[k].awake && band->positions[cell] == RESTING)
            band->positions[cell] = REMOTE;
    }
    list_shared_faces(band, &questions);
    release(answers);
    release(questions.cells.items);
    release(questions.numbers.items);
    release(questions.faces.items);
}

void band_adopt(Band *band, const BandPlan *plan)
{
    forget_positions(band);
    if (pool_make_room(band->pool))
        band->known_cells = 0;
    band->count = (int)plan->members.count;
    band->points = plan->points;
    RESIZE(band->numbers, band->count);
    RESIZE(band->cells, band->count);
    for (int position = 0; position < band->count; position++)
        band->numbers[position] = plan->members.items[position].number;
    pool_take(band->pool, band->numbers, (size_t)band->count, band->cells);
    cover_pool(band);
    for (int position = 0; position < band->count; position++)
        band->positions[band->cells[position]] = position;
    if (band->team->size > 1)
        learn_surroundings(band, plan);
}

Band band_create(State *state, Pool *pool, Home *home, BandPlan *plan)
{
    const Team *team = home->team;
    Band band = {.state = state,
                 .team = team,
                 .pool = pool,
                 .home = home,
                 .positions = NEW(int32_t, 0),
                 .seen = NEW(uint32_t, 0),
                 .bounds = NEW(int32_t, team->size + 1),
                 .shared_starts = NEW(size_t, team->size + 1),
                 .age = 1};
    size_t count = (size_t)state->band_count;
    int32_t *cells = NEW(int32_t, count);
    Notice *notices = NEW(Notice, count);
    Members members = {0};
    pool_take(pool, state->band_cells, count, cells);
    for (size_t k = 0; k < count; k++) {
        notices[k] = (Notice){.number = state->band_cells[k], .awake = true};
        APPEND(members,
               (Member){.number = state->band_cells[k], .origin = WAKING, .kind = state->mesh.kinds[cells[k]]});
    }
    release(home_tell(home, notices, count).items);
    release(notices);
    release(cells);
    *plan = partition_band(team, state->order, members, false);
    band_adopt(&band, plan);
    return band;
}

void band_free(Band *band)
{
    void *arrays[] = {band->cells,         band->numbers,   band->bounds, band->shared.items,
                      band->shared_starts, band->positions, band->seen};
    for (int i = 0; i < LENGTH(arrays); i++)
        release(arrays[i]);
}
