#include "geometry/seams.h"

#include <stdlib.h>

/* In cells. Each side places the contour by its own polynomial. So one that grazes the seam may cross it on one side
 * only, which leaves a sliver there, or a gap between two ends on the same side. */
static const double MOST_GAP = 1;

typedef struct {
    const ContourVertex *vertices;
    int end;
    Vector image; /* of the end, across a seam or not */
    bool is_same_side;
    LIST(Membership) twins;
} Search;

static void join_if_near(void *context, int number)
{
    Search *search = context;
    const ContourVertex *vertex = &search->vertices[number], *end = &search->vertices[search->end];
    if ((vertex->ends_contour || !search->is_same_side) && vertex->level == end->level &&
        dot(vertex->normal, end->normal) > 0 && distance(vertex->x, search->image) < MOST_GAP * end->cell_size) {
        APPEND(search->twins, (Membership){search->end, number});
        APPEND(search->twins, (Membership){number, search->end});
    }
}

Vector seam_image(const Contour *contour, Vector x, int k)
{
    return k ? along(x, k < 0 ? -1 : 1, contour->shifts[abs(k) - 1]) : x;
}

Lists seam_twins(const Contour *contour)
{
    const ContourVertex *vertices = contour->vertices.items;
    int count = (int)contour->vertices.count;
    if (!contour->shift_count || !count)
        return lists_of(contour->vertices.count, NULL, 0);
    Search search = {.vertices = vertices};
    BoxTree tree = contour_vertex_tree(contour);
    for (search.end = 0; search.end < count; search.end++) {
        const ContourVertex *end = &vertices[search.end];
        Vector reach = scaled(MOST_GAP * end->cell_size, vector(1, 1, 1));
        for (int k = -contour->shift_count; k <= contour->shift_count && end->ends_contour; k++) {
            search.is_same_side = !k;
            search.image = seam_image(contour, end->x, k);
            box_tree_visit(&tree, (Box){minus(search.image, reach), plus(search.image, reach)}, join_if_near, &search);
        }
    }
    box_tree_free(&tree);
    return lists_of(contour->vertices.count, search.twins.items, search.twins.count);
}

Vector seam_shift(const Contour *contour, Vector x, Vector target)
{
    Vector best = {0};
    for (int k = 0; k < 2 * contour->shift_count; k++) {
        Vector shift = scaled(k % 2 ? -1 : 1, contour->shifts[k / 2]);
        if (distance(plus(x, shift), target) < distance(plus(x, best), target))
            best = shift;
    }
    return best;
}
