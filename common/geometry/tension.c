/* On a sphere n = (x - centre) / R, so a weighted least-squares slope of the facets' normals against their positions is
 * its curvature whatever the weights. With Gaussian weights a wrinkle of wavenumber k gives g k^2 times its height,
 * where g = exp(-(k spread)^2 / 2) is positive. Two more passes make that about g^2 (3 - 2 g), which is 1 to fourth
 * order in long waves, and nearly 0 in those of two cells. */
#include "geometry/tension.h"

#include <string.h>

#include "base/box_tree.h"
#include "base/forest.h"
#include "base/lists.h"
#include "geometry/contact.h"
#include "geometry/joint_facets.h"
#include "geometry/net_force.h"

enum { LEAST_THREADED = 1000 };

/* In cells: of the weights along the interface, across it, and for a facet's direction. */
static const double SPREAD = 0.8, DEPTH = 2, DIRECTION_SPREAD = 0.7;
/* It undoes, in long waves, the two Gaussian passes and the hat functions, whose variance is 1/6 of a cell squared. */
static const double SHARPENING = 2 + 1 / (6 * SPREAD * SPREAD);
/* In spreads. */
static const double REACH = 4.5;
/* Of a cell's section. A facet counts by what it has beyond this; one with less takes the nearest curvature. */
static const double FAINT_AREA = 1e-3;

typedef struct {
    Vector x, normal;
    double area, size;
    int origin;
} Source;

typedef struct {
    int origin;
    float weight;
} Link;

typedef struct {
    const Mesh *mesh;
    Periods periods;
    LIST(Source) sources;
    BoxTree tree;
} Cloud;

/* The sources near one facet, as seen from it. */
typedef struct {
    const Cloud *cloud;
    Vector image; /* of the facet's position */
    double reach;
    LIST(Source) near;
} Neighbourhood;

static Box source_box(const void *sources, int item)
{
    Vector x = ((const Source *)sources)[item].x;
    return (Box){x, x};
}

static double counted_area(const Mesh *mesh, const InterfaceFacet *facet)
{
    return norm(facet->area) - FAINT_AREA * (mesh->dimension == 2 ? 1 : facet->size) * facet->size;
}

static void add_source(Cloud *cloud, InterfaceFacet facet, int origin)
{
    double area = counted_area(cloud->mesh, &facet);
    if (area > 0)
        APPEND(cloud->sources, (Source){facet.x, unit(facet.area), area, facet.size, origin});
}

static Cloud cloud_create(const Mesh *mesh, const Facets *facets)
{
    Cloud cloud = {.mesh = mesh, .periods = mesh->shift_count ? mesh_periods(mesh) : (Periods){0}};
    FacetImages images = {0};
    reflect_at_walls(facets, mesh->dimension, REACH * SPREAD + 1, &images);
    for (int origin = 0; origin < (int)facets->facets.count; origin++)
        add_source(&cloud, facets->facets.items[origin], origin);
    FOR_EACH (image, images)
        add_source(&cloud, image->facet, image->origin);
    release(images.items);
    if (cloud.sources.count)
        cloud.tree = box_tree_build((int)cloud.sources.count, source_box, cloud.sources.items);
    return cloud;
}

/* Round an axis a facet stands for a ring, which is taken as points about a spread apart. */
static void add_ring(Neighbourhood *n, Source source)
{
    const double fewest = 6;
    double radius = source.x.y, points = larger(fewest, ceil(2 * M_PI * fabs(radius) / (SPREAD * source.size)));
    Source own = {.area = source.area * 2 * M_PI * fabs(radius) / (points * source.size), .origin = source.origin};
    for (int k = 0; 2 * k <= points; k++) {
        double cosine = cos(2 * M_PI * k / points), sine = sin(2 * M_PI * k / points);
        own.x = minus(vector(source.x.x, radius * cosine, radius * sine), n->image);
        own.normal = vector(source.normal.x, source.normal.y * cosine, source.normal.y * sine);
        if (radius > 0 && dot(own.x, own.x) >= n->reach * n->reach)
            return;
        APPEND(n->near, own);
        own.x.z *= -1;
        own.normal.z *= -1;
        if (k && 2 * k < points)
            APPEND(n->near, own);
    }
}

static void add_if_near(void *context, int item)
{
    Neighbourhood *n = context;
    Source source = n->cloud->sources.items[item];
    if (n->cloud->mesh->axisymmetric) {
        add_ring(n, source);
        return;
    }
    source.x = minus(source.x, n->image);
    if (dot(source.x, source.x) < n->reach * n->reach)
        APPEND(n->near, source);
}

static void gather(Neighbourhood *n, const InterfaceFacet *facet)
{
    const Periods *periods = &n->cloud->periods;
    n->near.count = 0;
    n->reach = REACH * SPREAD * facet->size;
    for (int k = 0; k < image_count(periods); k++) {
        n->image = periodic_image(periods, facet->x, k);
        box_tree_visit(&n->cloud->tree, box_padded((Box){n->image, n->image}, n->reach), add_if_near, n);
    }
}

/* A facet in the profile's tail has no good normal of its own. */
static Vector direction_of(const Neighbourhood *n, double size)
{
    Vector sum = {0};
    FOR_EACH (source, n->near) {
        double squared = dot(source->x, source->x) / (DIRECTION_SPREAD * DIRECTION_SPREAD * size * size);
        if (squared < REACH * REACH)
            sum = along(sum, source->area * exp(-squared / 2), source->normal);
    }
    return unit(sum);
}

/* It goes by the distance along the interface, so all facets across the profile get one curvature. The far side of a
 * film, which faces the other way, has none. */
static double weight_of(const Source *source, Vector normal, double size)
{
    double facing = clamp(2 * dot(source->normal, normal) + 1, 0, 1);
    if (facing == 0)
        return 0;
    Vector between = plus(source->normal, normal);
    double across = dot(source->x, between), squared = across * across / dot(between, between);
    double aside = (dot(source->x, source->x) - squared) / (SPREAD * SPREAD * size * size);
    double deep = squared / (DEPTH * DEPTH * size * size);
    return source->area * facing * facing * (3 - 2 * facing) * exp(-aside / 2 - deep * deep * deep);
}

/* Weighted sums over the two directions along the interface. */
typedef struct {
    double weight, x[2], n[2], xx[2][2], xn[2][2];
} Slopes;

static void add_to_slopes(Slopes *s, const Vector *tangents, const Source *source, double weight)
{
    double x[2] = {dot(source->x, tangents[0]), dot(source->x, tangents[1])};
    double n[2] = {dot(source->normal, tangents[0]), dot(source->normal, tangents[1])};
    s->weight += weight;
    for (int i = 0; i < 2; i++) {
        s->x[i] += weight * x[i];
        s->n[i] += weight * n[i];
        for (int j = 0; j < 2; j++) {
            s->xx[i][j] += weight * x[i] * x[j];
            s->xn[i][j] += weight * x[i] * n[j];
        }
    }
}

/* The trace of dn/dx. A direction in which the facets have no extent, as z in 2D, adds nothing. */
static double trace_of(Slopes s, double size)
{
    const double least_variance = 1e-6;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++) {
            s.xx[i][j] += (i == j) * least_variance * size * size * s.weight - s.x[i] * s.x[j] / s.weight;
            s.xn[i][j] -= s.x[i] * s.n[j] / s.weight;
        }
    return (s.xx[1][1] * s.xn[0][0] + s.xx[0][0] * s.xn[1][1] - s.xx[0][1] * (s.xn[0][1] + s.xn[1][0])) /
           (s.xx[0][0] * s.xx[1][1] - s.xx[0][1] * s.xx[0][1]);
}

typedef struct {
    double curvature;
    bool is_known;
    int leader; /* of a faint facet: the one whose curvature it takes, plus one */
} Estimate;

typedef LIST(Link) Links;

/* Each rank finds those of an equal partition of the facets, and learns the rest. */
typedef struct {
    const Team *team;
    size_t count, first, end;
    Estimate *all;
    Links *links; /* from the first on */
} Estimates;

/* Takes an array over all facets in which this rank has set its own. */
static void learn_the_rest(const Estimates *e, void *items, size_t size)
{
    if (e->team->size == 1)
        return;
    size_t count;
    void *all = team_concatenate(e->team, (char *)items + e->first * size, e->end - e->first, size, true, &count);
    memcpy(items, all, count * size);
    release(all);
}

static Estimate estimate_at(const Neighbourhood *n, double size, Links *links)
{
    const Mesh *mesh = n->cloud->mesh;
    Estimate estimate = {0};
    Vector normal = direction_of(n, size), tangents[2];
    tangents[0] = unit(cross(normal, axis_vector(fabs(normal.z) < 0.7 ? 2 : 0)));
    tangents[1] = cross(normal, tangents[0]);
    Slopes s = {0};
    double section = mesh->dimension == 2 ? size : size * size;
    RESERVE(*links, n->near.count);
    FOR_EACH (source, n->near) {
        double weight = weight_of(source, normal, size) / section;
        if (!(weight > 1e-30))
            continue;
        add_to_slopes(&s, tangents, source, weight);
        APPEND(*links, (Link){source->origin, (float)weight});
    }
    estimate.is_known = s.weight > 1e-12;
    if (!estimate.is_known)
        return estimate;
    double most = (mesh->dimension == 3 || mesh->axisymmetric ? 2 : 1) / size;
    estimate.curvature = clamp(trace_of(s, size), -most, most);
    return estimate;
}

/* Sets `to` to `own` times each value, plus `near` times the mean of those round it. */
static void blend(const Estimates *e, const double *from, double own, double near, double *to)
{
#pragma omp parallel for if (e->end - e->first > LEAST_THREADED)
    for (size_t k = e->first; k < e->end; k++) {
        double sum = 0, weight = 0;
        FOR_EACH (link, e->links[k - e->first])
            if (e->all[link->origin].is_known) {
                sum += link->weight * from[link->origin];
                weight += link->weight;
            }
        to[k] = weight > 0 ? own * from[k] + near * sum / weight : from[k];
    }
    learn_the_rest(e, to, sizeof *to);
}

static double distance_to_source(void *sources, int item, Vector x)
{
    Vector gap = minus(((const Source *)sources)[item].x, x);
    return dot(gap, gap);
}

/* The whole tail needs a curvature, or its small force would not be balanced. */
static Estimate follow_nearest(const Cloud *cloud, const InterfaceFacet *facet)
{
    double squared = pow(2 * REACH * facet->size, 2);
    int nearest = -1;
    for (int k = 0; k < image_count(&cloud->periods); k++) {
        int found = box_tree_nearest(&cloud->tree, periodic_image(&cloud->periods, facet->x, k), distance_to_source,
                                     cloud->sources.items, &squared);
        nearest = found < 0 ? nearest : found;
    }
    return (Estimate){.leader = nearest < 0 ? 0 : cloud->sources.items[nearest].origin + 1};
}

static Estimates estimate_all(const Mesh *mesh, const Facets *facets, const Team *team)
{
    int count = (int)facets->facets.count;
    Estimates e = {team, (size_t)count, (size_t)partition_first(count, team->rank, team->size),
                   (size_t)partition_first(count, team->rank + 1, team->size), .all = NEW(Estimate, count)};
    e.links = NEW(Links, e.end - e.first);
    Cloud cloud = cloud_create(mesh, facets);
#pragma omp parallel if (e.end - e.first > LEAST_THREADED)
    {
        Neighbourhood n = {.cloud = &cloud};
#pragma omp for schedule(dynamic, 64)
        for (size_t k = e.first; k < (cloud.sources.count ? e.end : 0); k++) {
            const InterfaceFacet *facet = &facets->facets.items[k];
            if (counted_area(mesh, facet) > 0) {
                gather(&n, facet);
                e.all[k] = estimate_at(&n, facet->size, &e.links[k - e.first]);
            } else {
                e.all[k] = follow_nearest(&cloud, facet);
            }
        }
        release(n.near.items);
    }
    release(cloud.sources.items);
    box_tree_free(&cloud.tree);
    learn_the_rest(&e, e.all, sizeof *e.all);
    return e;
}

static void join_sheets_of_ranks(const Estimates *e, int *sheets)
{
    LIST(Membership) own = {0};
    for (int k = 0; k < (int)e->count; k++)
        if (sheets[k] != k)
            APPEND(own, (Membership){sheets[k], k});
    size_t count;
    Membership *all = team_concatenate(e->team, own.items, own.count, sizeof *all, true, &count);
    for (size_t k = 0; k < count; k++)
        forest_join(sheets, all[k].item, all[k].list);
    RELEASE(own.items, all);
}

/* Joins each facet to those that have a real part in its curvature. Returns the facet that stands for each one's sheet,
 * or -1. */
static int *find_sheets(const Estimates *e)
{
    const double real_part = 0.3;
    int *sheets = NEW(int, e->count);
    forest_reset(sheets, (int)e->count);
    for (size_t k = e->first; k < e->end; k++) {
        double heaviest = 0;
        FOR_EACH (link, e->links[k - e->first])
            heaviest = larger(heaviest, link->weight);
        FOR_EACH (link, e->links[k - e->first])
            if (e->all[k].is_known && link->weight > real_part * heaviest)
                forest_join(sheets, (int)k, link->origin);
    }
    if (e->team->size > 1)
        join_sheets_of_ranks(e, sheets);
    for (int k = 0; k < (int)e->count; k++)
        sheets[k] = forest_root(sheets, k);
    for (size_t k = 0; k < e->count; k++)
        sheets[k] = e->all[k].is_known ? sheets[k] : -1;
    return sheets;
}

/* The last pass is a mean, so that the facets across the profile agree, and a drop can come wholly to rest. */
static Bend *bend_facets(const Mesh *mesh, const Facets *facets, const Team *team)
{
    Estimates e = estimate_all(mesh, facets, team);
    double *curvatures = NEW(double, e.count), *sharpened = NEW(double, e.count);
    for (size_t k = 0; k < e.count; k++)
        curvatures[k] = e.all[k].curvature;
    blend(&e, curvatures, 1 + SHARPENING, -SHARPENING, sharpened);
    blend(&e, sharpened, 0, 1, curvatures);
    int *sheets = find_sheets(&e);
    remove_net_forces(mesh, facets, sheets, curvatures);
    Bend *bends = NEW(Bend, e.count);
    for (size_t k = 0; k < e.count; k++) {
        size_t from = e.all[k].leader ? (size_t)e.all[k].leader - 1 : k;
        double area = e.all[from].is_known ? norm(facets->facets.items[k].area) : 0;
        bends[k] = (Bend){area, area * curvatures[from]};
    }
    for (size_t k = 0; k < e.end - e.first; k++)
        release(e.links[k].items);
    RELEASE(sheets, e.links, e.all, curvatures, sharpened);
    return bends;
}

Bend *tension_curvatures(const State *state, const MeshShare *share, const Metrics *metrics, HostCells host)
{
    const Mesh *mesh = &state->mesh;
    Facets facets = facets_create(state, metrics, host);
    int32_t *places = facets_join(&facets, share);
    Bend *of_facets = bend_facets(mesh, &facets, share->team), *bends = NEW(Bend, state->band_count);
    for (int position = 0; position < state->band_count; position++) {
        int cell = state->band_cells[position];
        for (int corner = 0; corner < cell_info(mesh, cell)->corners && share_owns(share, cell); corner++) {
            Bend bend = of_facets[places[facets.of_node[cell_corner(mesh, cell, corner)] - 1]];
            bends[position].area += bend.area;
            bends[position].bend += bend.bend;
        }
    }
    RELEASE(of_facets, places);
    facets_free(&facets);
    return bends;
}
