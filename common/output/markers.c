/* Carries a 2D edge forwards, adding markers from the initial curve wherever it stretches or bends. */
#include <omp.h>

#include "output/exact_region.h"

enum { DEEPEST = 22, MOST_MARKERS = 4000000 };

/* As fractions of a cell, and of the piece's own length. */
static const double LONGEST = 1, SHORTEST = 0.02, MOST_BULGE = 0.02;

typedef struct {
    const Tracer *tracer;
    const EdgePiece *initial;
    double size;
    size_t budget;
    bool failed;
    EdgePieces pieces;
} Marking;

static Vector carried(Marking *m, double s)
{
    const EdgePiece *piece = m->initial;
    Vector x = along(along(piece->corner[0], s, minus(piece->corner[1], piece->corner[0])),
                     4 * s * (1 - s) * piece->bulge, piece->normal);
    PathEnd end = trace(m->tracer, x, -1, FORWARDS);
    m->failed |= end.crossed || m->pieces.count > m->budget;
    return end.x;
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

bool follow_markers(Exact *exact, const Edge *initial, Progress *progress)
{
    size_t count = initial->pieces.count;
    Marking *markings = NEW(Marking, count);
    bool failed = false;
#pragma omp parallel for schedule(dynamic, 4) reduction(|| : failed)
    for (size_t k = 0; k < count; k++) {
        Marking *m = &markings[k];
        *m = (Marking){.tracer = exact->tracer,
                       .initial = &initial->pieces.items[k],
                       .size = exact->tracer->state->size,
                       .budget = MOST_MARKERS / count,
                       .failed = failed};
        if (!failed)
            add_between(m, 0, 1, carried(m, 0), carried(m, 1), 0);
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
