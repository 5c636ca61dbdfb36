#include "geometry/cloud.h"

#include "geometry/contact.h"

/* Of a cell's section. A facet counts by what it has beyond this. */
static const double FAINT_AREA = 1e-3;

static Box source_box(const void *sources, int item)
{
    Vector x = ((const Source *)sources)[item].x;
    return (Box){x, x};
}

double counted_area(const Mesh *mesh, const InterfaceFacet *facet)
{
    return norm(facet->area) - FAINT_AREA * (mesh->dimension == 2 ? 1 : facet->size) * facet->size;
}

static void add_source(Cloud *cloud, InterfaceFacet facet, int origin)
{
    double area = counted_area(cloud->mesh, &facet);
    if (area > 0)
        APPEND(cloud->sources, (Source){facet.x, unit(facet.area), area, facet.size, origin});
}

static void sort_into_tree(Cloud *cloud)
{
    size_t count = cloud->sources.count;
    cloud->tree = box_tree_build((int)count, source_box, cloud->sources.items);
    Source *sorted = reallocate(NULL, count, sizeof *sorted);
    for (size_t k = 0; k < count; k++) {
        sorted[k] = cloud->sources.items[cloud->tree.items[k]];
        cloud->tree.items[k] = (int)k;
    }
    release(cloud->sources.items);
    cloud->sources.items = sorted;
    cloud->sources.capacity = count;
}

Cloud cloud_create(const Mesh *mesh, const Facets *facets)
{
    Cloud cloud = {.mesh = mesh, .periods = mesh->shift_count ? mesh_periods(mesh) : (Periods){0}};
    FacetImages images = {0};
    reflect_at_walls(facets, mesh->dimension, REACH * SPREAD + 1, &images);
    for (int origin = 0; origin < (int)facets->facets.count; origin++)
        add_source(&cloud, facets->facets.items[origin], origin);
    FOR_EACH (image, images)
        add_source(&cloud, image->facet, image->origin);
    release(images.items);
    sort_into_tree(&cloud);
    return cloud;
}

void cloud_free(Cloud *cloud)
{
    release(cloud->sources.items);
    box_tree_free(&cloud->tree);
}

static double distance_to_source(void *sources, int item, Vector x)
{
    Vector gap = minus(((const Source *)sources)[item].x, x);
    return dot(gap, gap);
}

int cloud_nearest(const Cloud *cloud, const InterfaceFacet *facet)
{
    double reach = 2 * REACH * facet->size, squared = reach * reach;
    int nearest = -1;
    for (int k = 0; k < image_count(&cloud->periods); k++) {
        int found = box_tree_nearest(&cloud->tree, periodic_image(&cloud->periods, facet->x, k), distance_to_source,
                                     cloud->sources.items, &squared);
        nearest = found < 0 ? nearest : found;
    }
    return nearest < 0 ? -1 : cloud->sources.items[nearest].origin;
}

typedef struct {
    const Source *sources;
    Vector image; /* of the facet's position */
    double reach;
    Neighbourhood *near;
} Search;

static void make_room(Neighbourhood *n, size_t more)
{
    if (n->count + more <= n->capacity)
        return;
    n->capacity = 2 * (n->count + more);
    for (int axis = 0; axis < 3; axis++) {
        RESIZE(n->x[axis], n->capacity);
        RESIZE(n->normal[axis], n->capacity);
    }
    RESIZE(n->area, n->capacity);
    RESIZE(n->weight, n->capacity);
    RESIZE(n->origin, n->capacity);
}

void neighbourhood_free(Neighbourhood *n)
{
    RELEASE(n->x[0], n->x[1], n->x[2], n->normal[0], n->normal[1], n->normal[2], n->area, n->weight, n->origin);
}

static inline void put_source(const Neighbourhood *n, size_t k, Vector x, Vector normal, double area, int origin)
{
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        n->x[axis][k] = x.at[axis];
        n->normal[axis][k] = normal.at[axis];
    }
    n->area[k] = area;
    n->origin[k] = origin;
}

/* Round an axis a facet stands for a ring, which is taken as points about a spread apart. */
static void add_ring(const Search *s, const Source *source)
{
    const double fewest = 6;
    Neighbourhood *n = s->near;
    double radius = source->x.y, points = larger(fewest, ceil(2 * M_PI * fabs(radius) / (SPREAD * source->size)));
    double area = source->area * 2 * M_PI * fabs(radius) / (points * source->size);
    for (int k = 0; 2 * k <= points; k++) {
        double cosine = cos(2 * M_PI * k / points), sine = sin(2 * M_PI * k / points);
        Vector x = minus(vector(source->x.x, radius * cosine, radius * sine), s->image);
        Vector normal = vector(source->normal.x, source->normal.y * cosine, source->normal.y * sine);
        if (radius > 0 && dot(x, x) >= s->reach * s->reach)
            return;
        make_room(n, 2);
        put_source(n, n->count++, x, normal, area, source->origin);
        if (k && 2 * k < points)
            put_source(n, n->count++, vector(x.x, x.y, -x.z), vector(normal.x, normal.y, -normal.z), area,
                       source->origin);
    }
}

static void add_rings(void *context, int first, int count)
{
    const Search *s = context;
    for (int k = first; k < first + count; k++)
        add_ring(s, &s->sources[k]);
}

/* One that is too far is overwritten, which is quicker than a branch. */
static void add_near(void *context, int first, int count)
{
    const Search *s = context;
    make_room(s->near, (size_t)count);
    Neighbourhood n = *s->near;
    Vector image = s->image;
    double squared = s->reach * s->reach;
    for (const Source *source = s->sources + first; source < s->sources + first + count; source++) {
        Vector x = minus(source->x, image);
        put_source(&n, n.count, x, source->normal, source->area, source->origin);
        n.count += dot(x, x) < squared;
    }
    s->near->count = n.count;
}

void cloud_gather(const Cloud *cloud, const InterfaceFacet *facet, Neighbourhood *near)
{
    Search s = {cloud->sources.items, .reach = REACH * SPREAD * facet->size, .near = near};
    near->count = 0;
    for (int k = 0; k < image_count(&cloud->periods); k++) {
        s.image = periodic_image(&cloud->periods, facet->x, k);
        box_tree_visit_leaves(&cloud->tree, box_padded((Box){s.image, s.image}, s.reach),
                              cloud->mesh->axisymmetric ? add_rings : add_near, &s);
    }
}
