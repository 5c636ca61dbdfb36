/* The search through discs finds the facet that trying them all does, in trees of every shape. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/nearest.h"
#include "check.h"
#include "shape/discs.h"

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

static void check_search(int count, bool on_sphere)
{
    Facet *facets = random_facets(count, on_sphere);
    BoxTree tree = box_tree_build(count, facet_box, facets);
    Discs *discs = discs_create(&tree, facets);
    for (int k = 0; k < 100; k++) {
        Vector x = k % 4 ? anywhere(3) : plus(facets[k % count].corner[1], anywhere(1e-3)), weights;
        double least = INFINITY, found = INFINITY;
        for (int i = 0; i < count; i++)
            least = fmin(least, nearest_on_triangle(facets[i].corner, x, &weights));
        discs_nearest(discs, x, &found);
        CHECK(fabs(found - least) <= 1e-9 * least, "%d facets: %.17g, not %.17g", count, found, least);
    }
    discs_free(discs);
    box_tree_free(&tree);
    release(facets);
}

int main(void)
{
    for (int count = 1; count < 8000; count += 1 + count / 2) {
        check_search(count, false);
        check_search(count, true);
    }
    return failures != 0;
}
