#include "geometry/contact.h"

#include "base/box_tree.h"

/* In cells: the half-width of the window across a contact line, and the spread of its weights along one. */
static const double ACROSS = 2.5, ALONG = 0.7;
/* phi changes by at least this across a contact line, and a facet of it holds at least this part of a cell's length. */
static const double LEAST_RISE = 0.5, LEAST_LENGTH = 0.2;
/* The most by which the angle that is imposed differs from the present one, in radians. A sharper kink would hide the
 * image from its facet. */
static const double MOST_MISMATCH = 0.5;

typedef struct {
    Vector x, wall, normal; /* the last is that of the plane of reflection */
    Vector outwards;        /* the interface's normal there */
} Mirroring;

typedef LIST(Mirroring) Mirrorings;

static Box contact_box(const void *contacts, int item)
{
    Vector x = ((const ContactFacet *)contacts)[item].x;
    return (Box){x, x};
}

typedef struct {
    const ContactFacet *all, *own;
    double rise, offset, angle;
    Vector length;
} Crossing;

static void add_to_crossing(void *context, int item)
{
    Crossing *c = context;
    const ContactFacet *other = &c->all[item];
    Vector across = unit(c->own->length), gap = scaled(1 / c->own->size, minus(other->x, c->own->x));
    double offset = dot(gap, across), aside = dot(gap, gap) - offset * offset;
    if (dot(other->wall, c->own->wall) < M_SQRT1_2)
        return;
    double weight = exp(-pow(offset / ACROSS, 6) - aside / (2 * ALONG * ALONG)),
           rise = weight * dot(other->length, across);
    c->rise += rise;
    c->offset += rise * offset * c->own->size;
    c->angle += rise * other->angle;
    c->length = along(c->length, weight, other->length);
}

static Box facet_point(const void *facets, int item)
{
    Vector x = ((const InterfaceFacet *)facets)[item].x;
    return (Box){x, x};
}

typedef struct {
    const InterfaceFacet *all;
    Vector x, area;
    double size;
} Nearby;

static void add_area(void *context, int item)
{
    Nearby *near = context;
    double gap = distance(near->all[item].x, near->x) / near->size;
    near->area = along(near->area, exp(-gap * gap), near->all[item].area);
}

/* The angle at which the interface leaves a contact point, roughly. */
static double present_angle(const Facets *facets, const BoxTree *tree, Vector x, Vector wall, Vector across,
                            double size)
{
    Nearby near = {facets->facets.items, x, .size = size};
    box_tree_visit(tree, box_padded((Box){x, x}, 3 * size), add_area, &near);
    return atan2(fabs(dot(near.area, across)), -dot(near.area, wall));
}

static Mirrorings find_mirrorings(const Facets *facets, int dimension)
{
    Mirrorings mirrorings = {0};
    BoxTree contacts = box_tree_build((int)facets->contacts.count, contact_box, facets->contacts.items);
    BoxTree all = box_tree_build((int)facets->facets.count, facet_point, facets->facets.items);
    FOR_EACH (own, facets->contacts) {
        double length = dimension == 2 ? 1 : own->size;
        if (norm(own->length) < LEAST_LENGTH * length)
            continue;
        Crossing c = {facets->contacts.items, .own = own};
        box_tree_visit(&contacts, box_padded((Box){own->x, own->x}, 1.6 * ACROSS * own->size), add_to_crossing, &c);
        if (c.rise < LEAST_RISE * length)
            continue;
        Vector x = along(own->x, c.offset / c.rise, unit(own->length));
        Vector across = unit(along(c.length, -dot(c.length, own->wall), own->wall));
        double present = present_angle(facets, &all, x, own->wall, across, own->size);
        double angle = clamp(c.angle / c.rise, present - MOST_MISMATCH, present + MOST_MISMATCH);
        APPEND(mirrorings, (Mirroring){x, own->wall, along(scaled(cos(angle), across), sin(angle), own->wall),
                                       along(scaled(sin(angle), across), -cos(angle), own->wall)});
    }
    box_tree_free(&contacts);
    box_tree_free(&all);
    return mirrorings;
}

static Box mirroring_box(const void *mirrorings, int item)
{
    Vector x = ((const Mirroring *)mirrorings)[item].x;
    return (Box){x, x};
}

typedef struct {
    const Mirroring *all;
    Vector normal;     /* of the facet */
    Vector taken_wall; /* zero for none */
} Search;

/* The far side of a film belongs to another contact line. */
static double distance_to_mirroring(void *context, int item, Vector x)
{
    const Search *search = context;
    const Mirroring *m = &search->all[item];
    bool fits = dot(m->outwards, search->normal) > -0.5 && fabs(dot(m->wall, search->taken_wall)) < M_SQRT1_2;
    return fits ? dot(minus(m->x, x), minus(m->x, x)) : INFINITY;
}

static Vector reflected(Vector v, Vector normal)
{
    return along(v, -2 * dot(v, normal), normal);
}

/* A facet in a corner of the domain has an image in each of the two walls. */
void reflect_at_walls(const Facets *facets, int dimension, double reach, FacetImages *images)
{
    Mirrorings mirrorings = facets->contacts.count ? find_mirrorings(facets, dimension) : (Mirrorings){0};
    if (!mirrorings.count)
        return;
    BoxTree tree = box_tree_build((int)mirrorings.count, mirroring_box, mirrorings.items);
    for (int origin = 0; origin < (int)facets->facets.count; origin++) {
        InterfaceFacet facet = facets->facets.items[origin];
        Search search = {mirrorings.items, .normal = unit(facet.area)};
        for (int wall = 0; wall < 2; wall++) {
            double squared = reach * reach * facet.size * facet.size;
            int nearest = box_tree_nearest(&tree, facet.x, distance_to_mirroring, &search, &squared);
            if (nearest < 0)
                break;
            const Mirroring *m = &mirrorings.items[nearest];
            Vector x = plus(m->x, reflected(minus(facet.x, m->x), m->normal));
            APPEND(*images, (FacetImage){{x, reflected(facet.area, m->normal), facet.size, false}, origin});
            search.taken_wall = m->wall;
        }
    }
    box_tree_free(&tree);
    release(mirrorings.items);
}
