/* Carries an edge forwards, adding markers from the initial one wherever it stretches or bends. */
#include <omp.h>
#include <stdatomic.h>
#include <string.h>

#include "base/key_table.h"
#include "output/exact_region.h"

enum { PARTS_AT_ONCE = 64 };
enum { DEEPEST = 22, DEEPEST_TRIANGLE = 12, MOST_MARKERS = 4000000 };

/* As fractions of a cell, and of the piece's own length. */
static const double LONGEST = 1, SHORTEST = 0.02, MOST_BULGE = 0.02;
/* For a triangle's edges, as fractions of a cell. A bent one is then cut in four, which leaves a quarter of the sag. */
static const double LONGEST_SIDE = 3, MOST_SAG = 0.04;

typedef struct {
    Vector weights, x; /* the first are those of the initial piece's corners */
} Marker;

/* Of an initial piece: a segment, or a triangle whose middle k lies between corner k and the next. */
typedef struct {
    const EdgePiece *initial;
    int depth;
    Marker corners[3], middles[3]; /* x is NaN until it has been carried */
} Part;

typedef struct {
    const Tracer *tracer;
    int dimension;
    double size;
    atomic_long *markers; /* of all pieces */
    bool failed;
    KeyTable starts; /* of the markers so far */
    LIST(Vector) ends;
    LIST(Part) waiting;
    EdgePieces pieces;
} Marking;

static Marker marker_at(Vector weights)
{
    return (Marker){weights, vector(NAN, NAN, NAN)};
}

static Marker marker_between(const Marker *one, const Marker *other)
{
    return marker_at(scaled(0.5, plus(one->weights, other->weights)));
}

/* A marker that several parts have is carried once. */
static void carry_markers(Marking *m, Part *parts, size_t count)
{
    enum { MOST = 6 * PARTS_AT_ONCE };
    Marker *markers[MOST];
    int places[MOST], found = 0;
    for (Part *part = parts; part < parts + count; part++)
        for (int k = 0; k < (m->dimension == 2 ? 3 : 6); k++) {
            Marker *marker = k < m->dimension ? &part->corners[k] : &part->middles[k - m->dimension];
            if (!isnan(marker->x.x))
                continue;
            Vector start = edge_piece_point(part->initial, m->dimension, marker->weights);
            int32_t key[sizeof start / sizeof(int32_t)];
            markers[found] = marker;
            places[found++] = key_table_add(&m->starts, memcpy(key, &start, sizeof start));
        }
    PathEnd ends[MOST];
    size_t fresh = (size_t)m->starts.count - m->ends.count;
    trace_all(m->tracer, (const Vector *)m->starts.keys + m->ends.count, NULL, fresh, FORWARDS, ends);
    for (size_t k = 0; k < fresh; k++) {
        APPEND(m->ends, ends[k].x);
        m->failed |= ends[k].crossed;
    }
    for (int k = 0; k < found; k++)
        markers[k]->x = m->ends.items[places[k]];
    m->failed |= atomic_fetch_add(m->markers, found) > MOST_MARKERS;
}

static void add_segment(Marking *m, const Part *part)
{
    const Marker *from = &part->corners[0], *to = &part->corners[1], *cut = &part->middles[0];
    Vector first = from->x, last = to->x, middle = cut->x, chord = minus(last, first);
    Vector off = minus(middle, along(first, 0.5, chord));
    Vector normal = unit(cross(chord, axis_vector(2)));
    double length = norm(chord), bulge = dot(off, normal);
    bool is_rough = fabs(bulge) > MOST_BULGE * length || norm(off) > 0.1 * length;
    if (part->depth < DEEPEST &&
        (length > LONGEST * m->size || (is_rough && length + 2 * norm(off) > SHORTEST * m->size))) {
        APPEND(m->waiting, (Part){part->initial, part->depth + 1, {*from, *cut}, {marker_between(from, cut)}});
        APPEND(m->waiting, (Part){part->initial, part->depth + 1, {*cut, *to}, {marker_between(cut, to)}});
        return;
    }
    Vector shift = minus(periods_wrap(&m->tracer->periods, middle), middle);
    if (length > 0 && length <= LONGEST * m->size) /* a longer one spans a tear in the flow */
        APPEND(m->pieces, (EdgePiece){{plus(first, shift), plus(last, shift)}, normal, is_rough ? 0 : bulge});
}

static Vector sag_of(const Part *t, int side)
{
    return along(t->middles[side].x, -0.5, plus(t->corners[side].x, t->corners[(side + 1) % 3].x));
}

/* The longest of the sides that need halving, or -1. That goes by the side alone, so no cracks open. */
static int side_to_halve(const Marking *m, const Part *t)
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

static void add_facets(Marking *m, const Part *t)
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

static void add_triangle(Marking *m, const Part *t)
{
    int side = t->depth < DEEPEST_TRIANGLE ? side_to_halve(m, t) : -1, next = (side + 1) % 3, last = (side + 2) % 3;
    if (side < 0) {
        add_facets(m, t);
        return;
    }
    Marker from = t->corners[side], to = t->corners[next], tip = t->corners[last], cut = t->middles[side];
    Marker across = marker_between(&cut, &tip);
    APPEND(m->waiting,
           (Part){t->initial, t->depth + 1, {from, cut, tip}, {marker_between(&from, &cut), across, t->middles[last]}});
    APPEND(m->waiting,
           (Part){t->initial, t->depth + 1, {cut, to, tip}, {marker_between(&cut, &to), t->middles[next], across}});
}

static void carry_pieces(Marking *m, const EdgePiece *initial, size_t count)
{
    for (const EdgePiece *piece = initial; piece < initial + count; piece++) {
        Part part = {.initial = piece};
        for (int k = 0; k < 3; k++)
            part.corners[k] = marker_at(axis_vector(k));
        for (int k = 0; k < 3; k++)
            part.middles[k] = marker_between(&part.corners[k], &part.corners[(k + 1) % 3]);
        APPEND(m->waiting, part);
    }
    while (m->waiting.count && !m->failed) {
        Part parts[PARTS_AT_ONCE];
        size_t taken = m->waiting.count < PARTS_AT_ONCE ? m->waiting.count : PARTS_AT_ONCE;
        m->waiting.count -= taken;
        memcpy(parts, m->waiting.items + m->waiting.count, taken * sizeof *parts);
        carry_markers(m, parts, taken);
        for (size_t k = 0; k < taken; k++)
            (m->dimension == 2 ? add_segment : add_triangle)(m, &parts[k]);
    }
    key_table_free(&m->starts);
    RELEASE(m->ends.items, m->waiting.items);
}

bool follow_markers(Exact *exact, const Edge *initial, Progress *progress)
{
    size_t count = (initial->pieces.count + PARTS_AT_ONCE - 1) / PARTS_AT_ONCE;
    Marking *markings = NEW(Marking, count);
    bool failed = false;
    atomic_long markers = 0;
#pragma omp parallel for schedule(dynamic) reduction(|| : failed)
    for (size_t k = 0; k < count; k++) {
        Marking *m = &markings[k];
        *m = (Marking){.tracer = exact->tracer,
                       .dimension = initial->dimension,
                       .size = exact->tracer->state->size,
                       .markers = &markers,
                       .starts.key_words = sizeof(Vector) / sizeof(int32_t),
                       .failed = failed};
        size_t first = k * PARTS_AT_ONCE;
        carry_pieces(m, initial->pieces.items + first, k + 1 < count ? PARTS_AT_ONCE : initial->pieces.count - first);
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
