#include "geometry/smoothing.h"

#include <stdlib.h>

#include "geometry/patches.h"
#include "geometry/seams.h"

/* Windows' radii, in cells: the first, the one that measures the ripples, and that below which a residual says little.
 */
static const double FIRST_RADIUS = 1.5, RIPPLE_RADIUS = 3, TELLING_RADIUS = 4;
static const double GROWTH = 1.25;
/* The width of a confidence interval in standard deviations, and the largest residual over the ripples' size. */
static const double CONFIDENCE = 4, MOST_RESIDUAL = 2;
/* Where a narrow window already has a large residual, a wider one may have this much more. */
static const double OVER_OWN_RESIDUAL = 1.3;
/* A shape that a fit cannot follow makes the residual grow with the window. One that grows by less is of ripples. */
static const double LEVEL_RESIDUAL_GROWTH = 1.1;
/* A window ends where the normal has turned this far, as a cosine. */
static const double LEAST_FACING = 0.2;
/* In cells: a fit does not serve a vertex that is further from it than the first, nor move one beyond the second. */
static const double MOST_MISS = 0.1, MOST_SHIFT = 0.015;

enum { MOST_WINDOWS = 24, MOST_FIT_POINTS = 1500, MOST_WINDOW_PATCHES = 1500, RIPPLE_SAMPLES = 500 };

typedef struct {
    int patch;
    Vector shift; /* the sum of the seams that were crossed to reach it */
} Member;

/* The patches that can be reached from one without leaving a ball about it. */
typedef struct {
    const Patches *all;
    const Contour *contour;
    int *marks, mark; /* a patch is in the window if it has the present mark */
    LIST(Member) members;
    LIST(FitPoint) points;
} Window;

static Window window_create(const Patches *all, const Contour *contour)
{
    return (Window){.all = all, .contour = contour, .marks = NEW(int, all->patches.count)};
}

static void window_free(Window *window)
{
    release(window->marks);
    release(window->members.items);
    release(window->points.items);
}

static void window_start(Window *window, int patch)
{
    window->marks[patch] = ++window->mark;
    window->members.count = 0;
    APPEND(window->members, (Member){.patch = patch});
}

/* Returns false if the contour turns away inside the radius. */
static bool window_widen(Window *window, const Patch *middle, double radius)
{
    const Lists *neighbours = &window->all->neighbours;
    const Patch *patches = window->all->patches.items;
    for (size_t k = 0; k < window->members.count; k++) {
        Member member = window->members.items[k];
        SurfacePoint centre = patches[member.patch].centre;
        if (distance(plus(centre.x, member.shift), middle->centre.x) > radius)
            continue;
        if (!(dot(centre.normal, middle->centre.normal) > LEAST_FACING))
            return false;
        for (size_t j = neighbours->starts[member.patch]; j < neighbours->starts[member.patch + 1]; j++) {
            int next = neighbours->items[j];
            if (window->marks[next] == window->mark)
                continue;
            window->marks[next] = window->mark;
            Vector crossed = seam_shift(window->contour, patches[next].centre.x, centre.x);
            APPEND(window->members, (Member){next, plus(member.shift, crossed)});
        }
    }
    return true;
}

/* A wide window has far more points than a fit needs, so only some of them are taken. */
static void gather_points(Window *window)
{
    const Patch *patches = window->all->patches.items;
    int total = 0, next = 0;
    FOR_EACH (member, window->members)
        total += patches[member->patch].count;
    int stride = 1 + total / MOST_FIT_POINTS;
    window->points.count = 0;
    FOR_EACH (member, window->members) {
        for (; next < patches[member->patch].count; next += stride) {
            FitPoint point = window->all->points[patches[member->patch].first + next];
            point.x = plus(point.x, member->shift);
            point.weight *= stride;
            APPEND(window->points, point);
        }
        next -= patches[member->patch].count;
    }
}

static bool window_fit(Window *window, const Patch *middle, double radius, LocalFit *fit)
{
    gather_points(window);
    return local_fit(window->contour->dimension, middle->centre, radius, window->points.items,
                     (int)window->points.count, fit);
}

static int compare_sizes(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* In cells: the median residual of fits that are a few cells wide. */
static double ripple_size(const Patches *all, const Contour *contour)
{
    double sizes[RIPPLE_SAMPLES] = {0};
    size_t count = 0;
    Window window = window_create(all, contour);
    for (size_t k = 0; k < all->patches.count; k += 1 + all->patches.count / RIPPLE_SAMPLES) {
        const Patch *patch = &all->patches.items[k];
        double radius = RIPPLE_RADIUS * patch->cell_size;
        LocalFit fit;
        window_start(&window, (int)k);
        if (window_widen(&window, patch, radius) && window_fit(&window, patch, radius, &fit))
            sizes[count++] = fit.residual / patch->cell_size;
    }
    window_free(&window);
    qsort(sizes, count, sizeof *sizes, compare_sizes);
    return sizes[count / 2];
}

/* `near` is a vertex at or beside x. */
static SurfacePoint fitted_point(const LocalFit *fit, Vector x, const ContourVertex *near)
{
    SurfacePoint point = fit_nearest(fit, x);
    if (fit->is_curve)
        point.curvature += curvature_across(near->layer, point.normal, point.curvature, near->cell_size);
    return point;
}

static bool widest_fit(Window *window, int number, double ripples, LocalFit *best)
{
    const Patch *patch = &window->all->patches.items[number];
    const ContourVertex *seed = &window->contour->vertices.items[window->all->vertices[patch->first]];
    double lowest = -INFINITY, highest = INFINITY, radius = FIRST_RADIUS * patch->cell_size,
           noise = ripples * patch->cell_size;
    double tolerance = 0, last_residual = 0, largest_ripples = 2 * MOST_RESIDUAL * noise;
    bool found = false;
    window_start(window, number);
    for (int k = 0;
         k < MOST_WINDOWS && window->members.count < MOST_WINDOW_PATCHES && window_widen(window, patch, radius); k++) {
        LocalFit fit;
        if (window_fit(window, patch, radius, &fit)) {
            double curvature = fitted_point(&fit, patch->centre.x, seed).curvature,
                   doubt = CONFIDENCE * noise * fit.curvature_spread;
            lowest = larger(lowest, curvature - doubt);
            highest = smaller(highest, curvature + doubt);
            if (lowest > highest)
                break;
            /* Some places have larger ripples than others, so one poor residual does not end the search. */
            bool is_narrow = !found || radius < TELLING_RADIUS * patch->cell_size;
            if (is_narrow)
                tolerance = clamp(OVER_OWN_RESIDUAL * fit.residual, MOST_RESIDUAL * noise, largest_ripples);
            bool has_levelled_off = fit.residual < smaller(LEVEL_RESIDUAL_GROWTH * last_residual, largest_ripples);
            if (is_narrow || fit.residual < tolerance || has_levelled_off)
                *best = fit;
            last_residual = fit.residual;
            found = true;
        }
        radius *= GROWTH;
    }
    return found;
}

static void apply_fit(const LocalFit *fit, ContourVertex *vertex)
{
    SurfacePoint point = fitted_point(fit, vertex->x, vertex);
    double miss = distance(point.x, vertex->x) / vertex->cell_size;
    if (!isfinite(point.curvature) || !(miss < MOST_MISS))
        return;
    if (!vertex->ends_contour)
        vertex->x = along(vertex->x, MOST_SHIFT / larger(miss, MOST_SHIFT), minus(point.x, vertex->x));
    vertex->normal = point.normal;
    vertex->curvature = point.curvature;
}

/* The profile holds no drop whose radius is below its width, so a tighter bend is noise. */
static void bound_curvature(Contour *contour)
{
    FOR_EACH (vertex, contour->vertices) {
        double most = (contour->dimension - 1) / vertex->width;
        vertex->curvature = clamp(vertex->curvature, -most, most);
    }
}

/* From the plane of longitude and latitude to the sphere: the normal by east and north, and the geodesic curvature. */
static void put_on_sphere(ContourVertex *vertex)
{
    Vector metres = metres_per_degree(vertex->x.y), normal = vertex->normal;
    double length = hypot(normal.x * metres.y, normal.y * metres.x);
    if (length == 0)
        return;
    Vector n = vertex->normal = vector(normal.x * metres.y / length, normal.y * metres.x / length, 0);
    double parallel = tan(vertex->x.y * (M_PI / 180)) * (M_PI / 180) / METRES_PER_DEGREE; /* its curvature */
    vertex->curvature = vertex->curvature * metres.x * metres.y / pow(length, 3) - parallel * n.y * (1 + n.x * n.x);
}

/* As for a wedge whose thickness is the radius. */
static void add_bend_round_axis(ContourVertex *vertex)
{
    Layer wedge = {.thickness = vertex->x.y, .widening = axis_vector(1)};
    vertex->curvature += curvature_across(wedge, vertex->normal, vertex->curvature, vertex->cell_size);
}

void contour_smooth(Contour *contour)
{
    Patches all = patches_create(contour);
    double ripples = ripple_size(&all, contour);
#pragma omp parallel
    {
        Window window = window_create(&all, contour);
#pragma omp for schedule(dynamic, 16)
        for (size_t number = 0; number < all.patches.count; number++) {
            const Patch *patch = &all.patches.items[number];
            LocalFit fit;
            if (widest_fit(&window, (int)number, ripples, &fit))
                for (int k = 0; k < patch->count; k++)
                    apply_fit(&fit, &contour->vertices.items[all.vertices[patch->first + k]]);
        }
        window_free(&window);
    }
    patches_free(&all);
    bound_curvature(contour);
    for (size_t k = 0; k < contour->vertices.count && contour->on_sphere; k++)
        put_on_sphere(&contour->vertices.items[k]);
    for (size_t k = 0; k < contour->vertices.count && contour->axisymmetric; k++)
        add_bend_round_axis(&contour->vertices.items[k]);
}
