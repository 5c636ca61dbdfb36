#include "solver/band/band.h"

#include <string.h>

typedef struct {
    Band band; /* its arrays are those below */
    const Team *team;
    Submesh *submesh;
    OwnedMeans *owned;
    int32_t *cells, *numbers, *bounds, *positions;
    double *means;       /* on one rank with a whole mesh, the owned ones themselves */
    uint32_t *seen, age; /* by cell: the last age at which it was in or beside this rank's band */
    int known_cells;
} BandData;

static BandData *data_of(const Band *band)
{
    return (BandData *)band;
}

static bool copies_means(const BandData *data)
{
    return data->team->size > 1 || submesh_is_divided(data->submesh);
}

int band_number_of(const Band *band, int cell)
{
    const int32_t *numbers = submesh_numbers(data_of(band)->submesh);
    return numbers ? numbers[cell] : cell;
}

static SharedFace shared_face(const Band *band, int position, int face)
{
    const Team *team = data_of(band)->team;
    int link = band->mesh->links[face_index(band->mesh, band->cells[position], face)];
    int other = band_number_of(band, band_neighbour(band, position, face));
    return (SharedFace){.rank = rank_of_number(band->bounds, team->size, other),
                        .key = link & LINK_LEFT ? (int64_t)other * MOST_FACES + (link & LINK_FACE)
                                                : (int64_t)band->numbers[position] * MOST_FACES + face,
                        .position = position,
                        .face = face,
                        .is_left = link & LINK_LEFT};
}

int band_find_shared(const Band *band, int position, int face)
{
    return shared_faces_find(&band->shared, shared_face(band, position, face));
}

void band_set_mean(Band *band, int position, double mean)
{
    data_of(band)->means[band->cells[position]] = mean;
}

void band_learn_remote_means(Band *band)
{
    BandData *data = data_of(band);
    const SharedFace *shared = band->shared.items;
    double *own = NEW(double, band->shared.count);
    for (size_t k = 0; k < band->shared.count; k++)
        own[k] = band->means[band->cells[shared[k].position]];
    double *others = shared_faces_trade(&band->shared, data->team, own, 1);
    for (size_t k = 0; k < band->shared.count; k++)
        data->means[band_neighbour(band, shared[k].position, shared[k].face)] = others[k];
    release(own);
    release(others);
}

void band_store_means(Band *band)
{
    Notice *notices = NEW(Notice, band->count);
    for (int position = 0; position < band->count; position++)
        notices[position] =
            (Notice){.number = band->numbers[position], .awake = true, .mean = band->means[band->cells[position]]};
    owned_means_store(data_of(band)->owned, notices, (size_t)band->count);
    release(notices);
}

static void forget_positions(BandData *data)
{
    Band *band = &data->band;
    FOR_EACH (face, band->shared)
        data->positions[band_neighbour(band, face->position, face->face)] = BULK;
    for (int position = 0; position < band->count; position++)
        data->positions[band->cells[position]] = BULK;
    band->shared.count = 0;
}

static void cover_submesh(BandData *data)
{
    int count = data->band.mesh->cell_count;
    if (count <= data->known_cells)
        return;
    data->band.positions = RESIZE(data->positions, count);
    for (int cell = data->known_cells; cell < count; cell++)
        data->positions[cell] = BULK;
    if (copies_means(data)) {
        size_t first = (size_t)data->known_cells, added = (size_t)count - first;
        data->band.means = RESIZE(data->means, count);
        RESIZE(data->seen, count);
        memset(data->means + first, 0, added * sizeof *data->means);
        memset(data->seen + first, 0, added * sizeof *data->seen);
    }
    data->known_cells = count;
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

/* A bulk cell that this rank has watched since the last renewal cannot have changed its phase. */
static void ask_about_neighbours(BandData *data, Questions *questions, int position)
{
    const Band *band = &data->band;
    int faces = cell_info(band->mesh, band->cells[position])->faces;
    for (int face = 0; face < faces; face++) {
        int cell = band_neighbour(band, position, face);
        if (cell < 0 || band->positions[cell] != BULK)
            continue;
        int number = band_number_of(band, cell);
        bool in_range = number >= questions->low && number < questions->high;
        if (!in_range)
            APPEND(questions->faces, (SharedFace){.position = position, .face = face});
        if (data->seen[cell] != data->age && !(in_range && data->seen[cell] == data->age - 1))
            ask_about(band, questions, cell);
        data->seen[cell] = data->age;
    }
}

static void learn_surroundings(BandData *data, const BandPlan *plan)
{
    Band *band = &data->band;
    int me = data->team->rank;
    Questions questions = {.low = (int32_t)larger(band->bounds[me], plan->bounds[me]),
                           .high = (int32_t)smaller(band->bounds[me + 1], plan->bounds[me + 1])};
    memcpy(data->bounds, plan->bounds, (size_t)(data->team->size + 1) * sizeof *data->bounds);
    data->age++;
    for (int position = 0; position < band->count; position++) {
        if (plan->members.items[position].origin == WAKING)
            ask_about(band, &questions, band->cells[position]);
        data->seen[band->cells[position]] = data->age;
        ask_about_neighbours(data, &questions, position);
    }
    Notice *answers = owned_means_ask(data->owned, questions.numbers.items, questions.numbers.count);
    for (size_t k = 0; k < questions.cells.count; k++) {
        int cell = questions.cells.items[k];
        data->means[cell] = answers[k].mean;
        if (answers[k].awake && band->positions[cell] == BULK)
            data->positions[cell] = REMOTE;
    }
    FOR_EACH (face, questions.faces)
        if (band->positions[band_neighbour(band, face->position, face->face)] == REMOTE)
            APPEND(band->shared, shared_face(band, face->position, face->face));
    shared_faces_sort(&band->shared, data->team);
    release(answers);
    release(questions.cells.items);
    release(questions.numbers.items);
    release(questions.faces.items);
}

void band_adopt(Band *band, const BandPlan *plan)
{
    BandData *data = data_of(band);
    forget_positions(data);
    if (submesh_make_room(data->submesh))
        data->known_cells = 0;
    int count = band->count = (int)plan->members.count;
    band->points = plan->points;
    band->numbers = RESIZE(data->numbers, count);
    band->cells = RESIZE(data->cells, count);
    for (int position = 0; position < count; position++)
        data->numbers[position] = plan->members.items[position].number;
    submesh_take(data->submesh, band->numbers, (size_t)count, data->cells);
    cover_submesh(data);
    for (int position = 0; position < count; position++)
        data->positions[band->cells[position]] = position;
    if (copies_means(data))
        learn_surroundings(data, plan);
}

BandPlan band_first_plan(Band *band, const int32_t *numbers, int count, int order)
{
    BandData *data = data_of(band);
    int32_t *cells = NEW(int32_t, count);
    Notice *notices = NEW(Notice, count);
    Members members = {0};
    submesh_take(data->submesh, numbers, (size_t)count, cells);
    for (int k = 0; k < count; k++) {
        notices[k] = (Notice){.number = numbers[k], .awake = true};
        APPEND(members, (Member){.number = numbers[k], .origin = WAKING, .kind = band->mesh->kinds[cells[k]]});
    }
    release(owned_means_tell(data->owned, notices, (size_t)count).items);
    release(notices);
    release(cells);
    return partition_band(data->team, order, members, false);
}

Band *band_create(Submesh *submesh, OwnedMeans *owned, const Team *team)
{
    BandData *data = NEW(BandData, 1);
    *data =
        (BandData){.team = team, .submesh = submesh, .owned = owned, .bounds = NEW(int32_t, team->size + 1), .age = 1};
    data->means = copies_means(data) ? NULL : owned_means_to_write(owned);
    data->band = (Band){.mesh = submesh_mesh(submesh),
                        .bounds = data->bounds,
                        .shared = shared_faces_create(team),
                        .means = data->means};
    return &data->band;
}

void band_free(Band *band)
{
    BandData *data = data_of(band);
    RELEASE(data->cells, data->numbers, data->bounds, data->positions, data->seen,
            copies_means(data) ? data->means : NULL);
    shared_faces_free(&band->shared);
    release(data);
}
