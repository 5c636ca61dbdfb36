#include "api/point_finder.h"

#include "base/whereabouts.h"
#include "geometry/cell_field.h"

struct PointFinder {
    const MeshShare *share;
    Locator locator;
    Whereabouts whereabouts;
};

PointFinder *point_finder_create(const MeshShare *share)
{
    PointFinder *f = NEW(PointFinder, 1);
    *f = (PointFinder){.share = share, .locator = locator_create(share->mesh)};
    f->whereabouts = whereabouts_create(share->team, &f->locator.tree);
    return f;
}

void point_finder_free(PointFinder *f)
{
    if (!f)
        return;
    locator_free(&f->locator);
    whereabouts_free(&f->whereabouts);
    release(f);
}

typedef struct {
    double squared_gap, phi;
    int64_t number; /* of the cell */
} Reading;

static const Reading NOTHING = {INFINITY, NAN, INT64_MAX};

static bool is_better(Reading one, Reading other)
{
    return one.squared_gap < other.squared_gap || (one.squared_gap == other.squared_gap && one.number < other.number);
}

typedef struct {
    const PointFinder *finder;
    Vector x;
    Reading best;
    Place place;
} Search;

static void try_cell(void *context, int cell)
{
    Search *s = context;
    const MeshShare *share = s->finder->share;
    if (!share_owns(share, cell))
        return;
    Place place;
    Reading reading = {gap_to_cell(&s->finder->locator, cell, s->x, &place), NAN, share_number(share, cell)};
    if (isfinite(reading.squared_gap) && is_better(reading, s->best)) {
        s->best = reading;
        s->place = place;
    }
}

static Box box_round(const PointFinder *f, Vector x)
{
    return box_padded((Box){x, x}, f->locator.slack);
}

static Reading read_here(const PointFinder *f, const State *state, Vector x)
{
    Search s = {f, x, NOTHING, {.cell = -1}};
    box_tree_visit(&f->locator.tree, box_round(f, x), try_cell, &s);
    if (s.place.cell >= 0)
        field_at(state, s.place.cell, s.place.xi, &s.best.phi, NULL);
    return s.best;
}

void point_finder_read(const PointFinder *f, const State *state, const Vector *points, size_t count, double *phi)
{
    Ranks ranks = {0};
    LIST(Vector) questions = {0};
    size_t *ends = NEW(size_t, count);
    for (size_t k = 0; k < count; k++) {
        whereabouts_find(&f->whereabouts, box_round(f, points[k]), &ranks);
        while (questions.count < ranks.count)
            APPEND(questions, points[k]);
        ends[k] = ranks.count;
    }
    Mail mail = mail_send(f->share->team, questions.items, questions.count, sizeof(Vector), ranks.items);
    Reading *own = NEW(Reading, mail.count);
    for (size_t k = 0; k < mail.count; k++)
        own[k] = read_here(f, state, ((const Vector *)mail.items)[k]);
    Reading *readings = mail_answer(&mail, own, sizeof *own);
    for (size_t k = 0, next = 0; k < count; k++) {
        Reading best = NOTHING;
        for (; next < ends[k]; next++)
            best = is_better(readings[next], best) ? readings[next] : best;
        phi[k] = best.phi;
    }
    mail_free(&mail);
    RELEASE(ranks.items, questions.items, ends, own, readings);
}
