/* Carries an edge forwards, adding markers from the initial one wherever it stretches or bends. */
#include <omp.h>
#include <stdatomic.h>

#include "output/exact_region.h"

enum { DEEPEST = 22, DEEPEST_TRIANGLE = 12, MOST_MARKERS = 4000000 };

/* As fractions of a cell, and of the piece's own length. */
static const double LONGEST = 1, SHORTEST = 0.02, MOST_BULGE = 0.02;
/* For a triangle's edges, as fractions of a cell. A bent one is then cut in four, which leaves a quarter of the sag. */
static const double LONGEST_SIDE = 3, MOST_SAG = 0.04;

typedef struct {
    const Tracer *tracer;
    const EdgePiece *initial;
    double size;
    atomic_long *markers; /* of all pieces */
    bool failed;
    EdgePieces pieces;
} Marking;

/* `weights` are those of the initial piece's corners. */
static Vector carried_from(Marking *m, Vector weights)
{
    PathEnd end =
        trace(m->tracer, edge_piece_point(m->initial, m->tracer->state->mesh.dimension, weights), -1, FORWARDS);
    m->failed |= end.crossed || ++*m->markers > MOST_MARKERS;
    return end.x;
}

static Vector carried(Marking *m, double s)
{
    return carried_from(m, vector(1 - s, s, 0));
}

static void add_between(Marking *m, double from, double to, Vector first, Vector last, int depth)
{
    if (m->failed)
        return;
    Vector middle = carried(m, (from + to) / 2), chord = minus(last, first),
           off = minus(middle, along(first, 0.5, chord));
    Vector normal = unit(cross(chord, axis_vector(2)));
    double length = norm(chord), bulge = dot(off, normal);
    bool is_rough = fabs(bulge) > MOST_BULGE * length || norm(off) > 0.1 * length;
    if (depth < DEEPEST && (length > LONGEST * m->size || (is_rough && length + 2 * norm(off) > SHORTEST * m->size))) {
        add_between(m, from, (from + to) / 2, first, middle, depth + 1);
        add_between(m, (from + to) / 2, to, middle, last, depth + 1);
        return;
    }
    Vector shift = minus(periods_wrap(&m->tracer->periods, middle), middle);
    if (length > 0 && length <= LONGEST * m->size) /* a longer one spans a tear in the flow */
        APPEND(m->pieces, (EdgePiece){{plus(first, shift), plus(last, shift)}, normal, is_rough ? 0 : bulge});
}

typedef struct {
    Vector weights, x;
} Marker;

/* Middle k lies between corner k and the next. */
typedef struct {
    Marker corners[3], middles[3];
} Triangle;

static Marker marker_between(Marking *m, const Marker *one, const Marker *other)
{
    Vector weights = scaled(0.5, plus(one->weights, other->weights));
    return (Marker){weights, carried_from(m, weights)};
}

static Vector sag_of(const Triangle *t, int side)
{
    return along(t->middles[side].x, -0.5, plus(t->corners[side].x, t->corners[(side + 1) % 3].x));
}

/* The longest of the sides that need halving, or -1. That goes by the side alone, so no cracks open. */
static int side_to_halve(const Marking *m, const Triangle *t)
{
    int chosen = -1;
    double longest = 0;
    for (int side = 0; side < 3; side++) {
        Vector chord = minus(t->corners[(side + 1) % 3].x, t->corners[side].x), sag = sag_of(t, side);
        double length = norm(chord) + 2 * norm(sag);
        bool is_rough = norm(cross(sag, unit(chord))) > MOST_SAG * m->size || norm(sag) > 4 * MOST_SAG * m->size;
        if ((is_rough || length > LONGEST_SIDE * m->size) && length > longest)
            chosen = side, longest = length;
    }
    return chosen;
}

/* `sag` is the sum of its sides'. A sliver that is no wider than that has no normal to trust, and is not missed. */
static void add_facet(Marking *m, const Marker *a, const Marker *b, const Marker *c, Vector sag)
{
    Vector shift = minus(periods_wrap(&m->tracer->periods, a->x), a->x), one = minus(b->x, a->x),
           other = minus(c->x, a->x), area = cross(one, other);
    double length = larger(norm(one), norm(other));
    if (!(norm(area) > (1e-9 * length + norm(sag) / 2) * length) || length > LONGEST_SIDE * m->size)
        return;
    Vector normal = unit(area);
    APPEND(m->pieces,
           (EdgePiece){{plus(a->x, shift), plus(b->x, shift), plus(c->x, shift)}, normal, dot(sag, normal) * 4 / 9});
}

static void add_facets(Marking *m, const Triangle *t)
{
    const Marker *corners = t->corners, *middles = t->middles;
    Vector sag = plus(sag_of(t, 0), plus(sag_of(t, 1), sag_of(t, 2)));
    if (larger(norm(sag_of(t, 0)), larger(norm(sag_of(t, 1)), norm(sag_of(t, 2)))) < MOST_SAG / 4 * m->size) {
        add_facet(m, &corners[0], &corners[1], &corners[2], sag);
        return;
    }
    for (int k = 0; k < 3; k++)
        add_facet(m, &corners[k], &middles[k], &middles[(k + 2) % 3], scaled(0.25, sag));
    add_facet(m, &middles[0], &middles[1], &middles[2], scaled(0.25, sag));
}

static void add_triangle(Marking *m, const Triangle *t, int depth)
{
    int side = depth < DEEPEST_TRIANGLE && !m->failed ? side_to_halve(m, t) : -1, next = (side + 1) % 3,
        last = (side + 2) % 3;
    if (side < 0) {
        add_facets(m, t);
        return;
    }
    Marker from = t->corners[side], to = t->corners[next], tip = t->corners[last], cut = t->middles[side];
    Marker across = marker_between(m, &cut, &tip);
    add_triangle(m, &(Triangle){{from, cut, tip}, {marker_between(m, &from, &cut), across, t->middles[last]}},
                 depth + 1);
    add_triangle(m, &(Triangle){{cut, to, tip}, {marker_between(m, &cut, &to), t->middles[next], across}}, depth + 1);
}

static void carry_piece(Marking *m)
{
    if (m->tracer->state->mesh.dimension == 2) {
        add_between(m, 0, 1, carried(m, 0), carried(m, 1), 0);
        return;
    }
    Triangle t;
    for (int k = 0; k < 3; k++)
        t.corners[k] = (Marker){axis_vector(k), carried_from(m, axis_vector(k))};
    for (int k = 0; k < 3; k++)
        t.middles[k] = marker_between(m, &t.corners[k], &t.corners[(k + 1) % 3]);
    add_triangle(m, &t, 0);
}

bool follow_markers(Exact *exact, const Edge *initial, Progress *progress)
{
    size_t count = initial->pieces.count;
    Marking *markings = NEW(Marking, count);
    bool failed = false;
    atomic_long markers = 0;
#pragma omp parallel for schedule(dynamic, 4) reduction(|| : failed)
    for (size_t k = 0; k < count; k++) {
        Marking *m = &markings[k];
        *m = (Marking){.tracer = exact->tracer,
                       .initial = &initial->pieces.items[k],
                       .size = exact->tracer->state->size,
                       .markers = &markers,
                       .failed = failed};
        if (!failed)
            carry_piece(m);
        failed = m->failed;
        if (!omp_get_thread_num())
            progress_show_fraction(progress, (double)k / (double)count);
    }
    EdgePieces pieces = {0};
    for (size_t k = 0; k < count; k++) {
        FOR_EACH (piece, markings[k].pieces)
            APPEND(pieces, *piece);
        release(markings[k].pieces.items);
    }
    release(markings);
    const Mesh *mesh = &exact->tracer->state->mesh;
    if (failed)
        release(pieces.items);
    else
        exact->edge = edge_of_pieces(mesh->dimension, mesh_periods(mesh), pieces);
    return !failed;
}
