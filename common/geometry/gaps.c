#include "geometry/gaps.h"

#include "base/fail.h"
#include "base/forest.h"
#include "geometry/seams.h"

/* In widths. A small drop is placed less exactly, so it needs a wider gap. */
static const double SAFE_GAP = 8, SAFE_GAP_OF_SMALL_DROP = 14, SMALL_RADIUS = 14;
/* In widths. Flatter sides make a sheet, which has no reason to gain or lose. */
static const double LARGEST_RADIUS = 200;

/* A number for each vertex, which those of one connected line or surface share. */
static int *number_surfaces(const Contour *contour)
{
    int count = (int)contour->vertices.count, *parents = NEW(int, count);
    forest_reset(parents, count);
    FOR_EACH (piece, contour->pieces)
        for (int k = 1; k < contour->dimension; k++)
            forest_join(parents, piece->vertex[0], piece->vertex[k]);
    Lists twins = seam_twins(contour);
    for (int vertex = 0; vertex < count; vertex++)
        for (size_t j = twins.starts[vertex]; j < twins.starts[vertex + 1]; j++)
            forest_join(parents, vertex, twins.items[j]);
    lists_free(twins);
    for (int vertex = 0; vertex < count; vertex++)
        parents[vertex] = forest_root(parents, vertex);
    return parents;
}

typedef struct {
    const Contour *contour;
    int *surfaces;
    int vertex;
    Vector image; /* of that vertex, across a seam or not */
    double narrowest, needed;
    Vector place;
} Search;

static void measure_gap(void *context, int other)
{
    Search *s = context;
    if (s->surfaces[other] == s->surfaces[s->vertex])
        return;
    const ContourVertex *a = &s->contour->vertices.items[s->vertex], *b = &s->contour->vertices.items[other];
    Vector across = minus(b->x, s->image);
    double width = (a->width + b->width) / 2, gap = norm(across) / width;
    double bend = copysign(width, dot(across, a->normal)) / (s->contour->dimension - 1); /* between bubbles too */
    double needed = bend * a->curvature > 1 / SMALL_RADIUS ? SAFE_GAP_OF_SMALL_DROP : SAFE_GAP;
    if (gap < smaller(needed, s->narrowest) && dot(a->normal, b->normal) < -0.9 &&
        bend * (a->curvature + b->curvature) > 1 / LARGEST_RADIUS) {
        s->narrowest = gap;
        s->needed = needed;
        s->place = along(a->x, 0.5, across);
    }
}

static void find_narrowest(Search *s)
{
    const Contour *contour = s->contour;
    BoxTree tree = contour_vertex_tree(contour);
    for (s->vertex = 0; s->vertex < (int)contour->vertices.count; s->vertex++) {
        const ContourVertex *vertex = &contour->vertices.items[s->vertex];
        double reach = smaller(SAFE_GAP_OF_SMALL_DROP, s->narrowest) * vertex->width;
        for (int k = -contour->shift_count; k <= contour->shift_count; k++) {
            s->image = seam_image(contour, vertex->x, k);
            box_tree_visit(&tree, box_padded((Box){s->image, s->image}, reach), measure_gap, s);
        }
    }
    box_tree_free(&tree);
}

void warn_of_narrow_gaps(const State *state)
{
    Contour contour =
        contour_create(state, &(ContourOptions){.level_count = 1, .levels = {0.5}, .divisions = 2, .open = true});
    Search s = {.contour = &contour, .surfaces = number_surfaces(&contour), .narrowest = INFINITY};
    bool has_several = false;
    for (size_t vertex = 0; vertex < contour.vertices.count; vertex++)
        has_several |= s.surfaces[vertex] != s.surfaces[0];
    if (has_several)
        find_narrowest(&s);
    if (s.narrowest < INFINITY)
        warn("two drops near (%g, %g, %g) are %.1f interface widths apart, and below %g they slowly exchange phase; "
             "refine the mesh there or raise -p",
             s.place.x, s.place.y, s.place.z, s.narrowest, s.needed);
    release(s.surfaces);
    contour_free(&contour);
}
