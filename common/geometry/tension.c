/* With the Gaussian weights of normal_slope.h, a wrinkle of wavenumber k gives g k^2 times its height, where
 * g = exp(-(k spread)^2 / 2) is positive. Two more passes make that about g^2 (3 - 2 g), which is 1 to fourth order in
 * long waves, and nearly 0 in those of two cells. */
#include "geometry/tension.h"

#include <string.h>

#include "base/forest.h"
#include "base/lists.h"
#include "geometry/joint_facets.h"
#include "geometry/net_force.h"
#include "geometry/normal_slope.h"

enum { LEAST_THREADED = 1000, FACETS_AT_ONCE = 64 };

/* It undoes, in long waves, the two Gaussian passes and the hat functions, whose variance is 1/6 of a cell squared. */
static const double SHARPENING = 2 + 1 / (6 * SPREAD * SPREAD);
/* Of the heaviest link. Those above the first have a real part in a facet's curvature, and those below the second none
 * that a link's digits would show. */
static const double REAL_PART = 0.3, NO_PART = 1e-8;

typedef struct {
    int origin;
    float weight; /* as a part of the heaviest */
} Link;

typedef LIST(Link) Links;

typedef struct {
    const Link *first, *end;
} LinkRange;

/* Each rank finds those of an equal partition of the facets, and learns the rest. */
typedef struct {
    const Team *team;
    size_t count, first, end;
    double *curvatures; /* NaN where none is known */
    int32_t *leaders;   /* the facet whose curvature each takes, or -1. The whole tail needs one, or its small force
                           would not be balanced. */
    LinkRange *ranges;  /* of this rank's */
    Links *links;       /* for so many of those at once */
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

static size_t group_count(const Estimates *e)
{
    return (e->end - e->first + FACETS_AT_ONCE - 1) / FACETS_AT_ONCE;
}

static void add_links(const Neighbourhood *near, Links *links)
{
    double heaviest = 0;
#pragma omp simd reduction(max : heaviest)
    for (size_t k = 0; k < near->count; k++)
        heaviest = larger(heaviest, near->weight[k]);
    RESERVE(*links, near->count);
    size_t count = links->count;
    for (size_t k = 0; k < near->count; k++) {
        links->items[count] = (Link){near->origin[k], (float)(near->weight[k] * (1 / heaviest))};
        count += near->weight[k] > NO_PART * heaviest;
    }
    links->count = count;
}

static void estimate_group(const Estimates *e, const Cloud *cloud, const Facets *facets, size_t group,
                           Neighbourhood *near)
{
    size_t first = e->first + group * FACETS_AT_ONCE, starts[FACETS_AT_ONCE + 1] = {0};
    size_t count = first + FACETS_AT_ONCE < e->end ? FACETS_AT_ONCE : e->end - first;
    Links *links = &e->links[group];
    RESERVE(*links, FACETS_AT_ONCE * near->count / 4 + 1);
    for (size_t k = 0; k < count; k++) {
        const InterfaceFacet *facet = &facets->facets.items[first + k];
        double curvature = NAN;
        bool counts = counted_area(cloud->mesh, facet) > 0;
        if (counts) {
            cloud_gather(cloud, facet, near);
            curvature = curvature_by_normals(cloud->mesh, near, facet->size);
        }
        if (!isnan(curvature))
            add_links(near, links);
        starts[k + 1] = links->count;
        e->curvatures[first + k] = curvature;
        e->leaders[first + k] = counts ? (int32_t)(first + k) : cloud_nearest(cloud, facet);
    }
    for (size_t k = 0; k < count; k++)
        e->ranges[first - e->first + k] = (LinkRange){links->items + starts[k], links->items + starts[k + 1]};
}

static Estimates estimate_all(const Mesh *mesh, const Facets *facets, const Team *team)
{
    int count = (int)facets->facets.count;
    Estimates e = {team,
                   (size_t)count,
                   (size_t)partition_first(count, team->rank, team->size),
                   (size_t)partition_first(count, team->rank + 1, team->size),
                   .curvatures = NEW(double, count),
                   .leaders = NEW(int32_t, count)};
    e.ranges = NEW(LinkRange, e.end - e.first);
    e.links = NEW(Links, group_count(&e));
    Cloud cloud = cloud_create(mesh, facets);
#pragma omp parallel if (e.end - e.first > LEAST_THREADED)
    {
        Neighbourhood near = {0};
#pragma omp for schedule(dynamic)
        for (size_t group = 0; group < group_count(&e); group++)
            estimate_group(&e, &cloud, facets, group, &near);
        neighbourhood_free(&near);
    }
    cloud_free(&cloud);
    learn_the_rest(&e, e.curvatures, sizeof *e.curvatures);
    learn_the_rest(&e, e.leaders, sizeof *e.leaders);
    return e;
}

static void estimates_free(Estimates *e)
{
    for (size_t group = 0; group < group_count(e); group++)
        release(e->links[group].items);
    RELEASE(e->links, e->ranges, e->curvatures, e->leaders);
}

/* Sets `to` to `own` times each value, plus `near` times the mean of those round it that are known. */
static void blend(const Estimates *e, const double *from, double own, double near, double *to)
{
#pragma omp parallel for if (e->end - e->first > LEAST_THREADED)
    for (size_t k = e->first; k < e->end; k++) {
        LinkRange range = e->ranges[k - e->first];
        double sum = 0, weight = 0;
        for (const Link *link = range.first; link < range.end; link++)
            if (!isnan(from[link->origin])) {
                sum += link->weight * from[link->origin];
                weight += link->weight;
            }
        to[k] = weight > 0 ? own * from[k] + near * sum / weight : from[k];
    }
    learn_the_rest(e, to, sizeof *to);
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
    int *sheets = NEW(int, e->count);
    forest_reset(sheets, (int)e->count);
    for (size_t k = e->first; k < e->end; k++)
        for (const Link *link = e->ranges[k - e->first].first; link < e->ranges[k - e->first].end; link++)
            if (link->weight > REAL_PART)
                forest_join(sheets, (int)k, link->origin);
    if (e->team->size > 1)
        join_sheets_of_ranks(e, sheets);
    for (int k = 0; k < (int)e->count; k++)
        sheets[k] = forest_root(sheets, k);
    for (size_t k = 0; k < e->count; k++)
        sheets[k] = isnan(e->curvatures[k]) ? -1 : sheets[k];
    return sheets;
}

/* The last pass is a mean, so that the facets across the profile agree, and a drop can come wholly to rest. */
static Bend *bend_facets(const Mesh *mesh, const Facets *facets, const Team *team)
{
    Estimates e = estimate_all(mesh, facets, team);
    double *sharpened = NEW(double, e.count);
    blend(&e, e.curvatures, 1 + SHARPENING, -SHARPENING, sharpened);
    blend(&e, sharpened, 0, 1, e.curvatures);
    int *sheets = find_sheets(&e);
    remove_net_forces(mesh, facets, sheets, e.curvatures);
    Bend *bends = NEW(Bend, e.count);
    for (size_t k = 0; k < e.count; k++)
        if (e.leaders[k] >= 0 && !isnan(e.curvatures[e.leaders[k]])) {
            double area = norm(facets->facets.items[k].area);
            bends[k] = (Bend){area, area * e.curvatures[e.leaders[k]]};
        }
    estimates_free(&e);
    RELEASE(sheets, sharpened);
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
