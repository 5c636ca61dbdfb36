/* The search through turned boxes finds the facet that trying them all does, in trees of every shape. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/nearest.h"
#include "base/oriented_tree.h"
#include "check.h"
#include "formats/stl.h"

static unsigned short seed[3] = {7, 8, 9};

static Vector anywhere(double size)
{
    double x = erand48(seed), y = erand48(seed), z = erand48(seed);
    return scaled(size, vector(x - 0.5, y - 0.5, z - 0.5));
}

/* They lie on a sphere, where many are nearly as near, or else anyhow. Every seventh is a needle. */
static Facet *random_facets(int count, bool on_sphere)
{
    Facet *facets = NEW(Facet, count);
    for (int i = 0; i < count; i++) {
        Vector *p = facets[i].corner, centre = anywhere(2);
        for (int corner = 0; corner < 3; corner++)
            p[corner] = on_sphere ? unit(plus(centre, anywhere(0.1))) : plus(centre, anywhere(0.3));
        if (i % 7 == 6)
            p[2] = along(plus(p[0], anywhere(1e-5)), 0.4, minus(p[1], p[0]));
    }
    return facets;
}

/* With two corners they are segments in a plane. The unit of length must not matter. */
static void check_search(int count, bool on_sphere, int corners, double unit_length)
{
    Facet *facets = random_facets(count, on_sphere);
    Vector shift = vector(40 * unit_length, 0, 0);
    for (int i = 0; i < 3 * count; i++) {
        Vector *p = facets[i / 3].corner;
        p[i % 3] = along(shift, unit_length, corners == 3 ? p[i % 3] : without_axis(p[i % 3], 2));
        if (i % 3 == 2 && (corners == 2 || i % 11 == 10)) /* some triangles have no area */
            p[2] = p[1];
    }
    BoxTree halves = box_tree_build(count, facet_box, facets);
    OrientedTree *tree = oriented_tree_build((Simplices){facets, sizeof *facets, count, corners}, &halves);
    for (int k = 0; k < 100; k++) {
        Vector x = k % 4 ? plus(shift, anywhere(3 * unit_length))
                         : plus(facets[k % count].corner[1], anywhere(1e-3 * unit_length)),
               weights;
        double least = INFINITY, found = INFINITY;
        for (int i = 0; i < count; i++)
            least = fmin(least, nearest_on_triangle(facets[i].corner, x, &weights));
        double short_of_it = 0.999 * least;
        CHECK(oriented_tree_nearest(tree, x, &short_of_it) < 0, "%d items: one was found out of reach", count);
        oriented_tree_nearest(tree, x, &found);
        CHECK(fabs(found - least) <= 1e-9 * least, "%d items: %.17g, not %.17g", count, found, least);
    }
    oriented_tree_free(tree);
    box_tree_free(&halves);
    release(facets);
}

int main(void)
{
    for (int count = 1; count < 8000; count += 1 + count / 2)
        for (int corners = 2; corners <= 3; corners++) {
            check_search(count, false, corners, count % 2 ? 1e-25 : 1);
            check_search(count, true, corners, count % 2 ? 1 : 1e25);
        }
    return failures != 0;
}
