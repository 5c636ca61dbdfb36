#include "geometry/normal_slope.h"

/* In cells: of the weights across the interface, and for a facet's direction. */
static const double DEPTH = 2, DIRECTION_SPREAD = 0.7;

/* exp(-y) for y >= 0, to 1e-9, in a form that takes vectors. */
static inline double decay(double y)
{
    const double farthest = 69;
    double x = smaller(y, farthest) * (-1.0 / 256);
    double value = 1 + x * (1 + x * (1.0 / 2 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))));
#pragma GCC unroll 8
    for (int k = 0; k < 8; k++)
        value *= value;
    return y < farthest ? value : 0;
}

static inline double dot_at(double *const *columns, size_t k, Vector v)
{
    return columns[0][k] * v.x + columns[1][k] * v.y + columns[2][k] * v.z;
}

static inline double squared_at(double *const *columns, size_t k)
{
    return columns[0][k] * columns[0][k] + columns[1][k] * columns[1][k] + columns[2][k] * columns[2][k];
}

/* A facet in the profile's tail has no good normal of its own. */
static Vector direction_of(Neighbourhood n, double size)
{
    double x = 0, y = 0, z = 0, scale = 1 / (DIRECTION_SPREAD * DIRECTION_SPREAD * size * size);
#pragma omp simd reduction(+ : x, y, z)
    for (size_t k = 0; k < n.count; k++) {
        double squared = scale * squared_at(n.x, k), weight = n.area[k] * decay(squared / 2);
        weight = squared < REACH * REACH ? weight : 0;
        x += weight * n.normal[0][k];
        y += weight * n.normal[1][k];
        z += weight * n.normal[2][k];
    }
    return unit(vector(x, y, z));
}

/* They go by the distance along the interface, so all facets across the profile get one curvature. The far side of a
 * film, which faces the other way, has none. */
static void set_weights(Neighbourhood n, Vector normal, double size, double section)
{
    double along_scale = 1 / (2 * SPREAD * SPREAD * size * size), across_scale = 1 / (DEPTH * DEPTH * size * size);
    double per_area = 1 / section;
#pragma omp simd
    for (size_t k = 0; k < n.count; k++) {
        double cosine = dot_at(n.normal, k, normal), facing = clamp(2 * cosine + 1, 0, 1);
        double across = dot_at(n.x, k, normal) + n.x[0][k] * n.normal[0][k] + n.x[1][k] * n.normal[1][k] +
                        n.x[2][k] * n.normal[2][k]; /* along the sum of the two normals */
        double squared = across * across / larger(1, 2 + 2 * cosine), deep = across_scale * squared;
        n.weight[k] = per_area * n.area[k] * facing * facing * (3 - 2 * facing) *
                      decay(along_scale * (squared_at(n.x, k) - squared) + deep * deep * deep);
    }
}

/* The trace of dn/dx, from sums over the directions a and b along the interface. One in which the facets have no
 * extent, as z in 2D, adds nothing. */
static double trace_of_slope(Neighbourhood n, Vector a, Vector b, double size)
{
    const double least_variance = 1e-6, least_weight = 1e-12;
    double total = 0, xa = 0, xb = 0, na = 0, nb = 0, xa_xa = 0, xa_xb = 0, xb_xb = 0, xa_na = 0, xb_nb = 0,
           crossed = 0;
#pragma omp simd reduction(+ : total, xa, xb, na, nb, xa_xa, xa_xb, xb_xb, xa_na, xb_nb, crossed)
    for (size_t k = 0; k < n.count; k++) {
        double weight = n.weight[k], x_a = dot_at(n.x, k, a), x_b = dot_at(n.x, k, b);
        double n_a = dot_at(n.normal, k, a), n_b = dot_at(n.normal, k, b);
        total += weight;
        xa += weight * x_a;
        xb += weight * x_b;
        na += weight * n_a;
        nb += weight * n_b;
        xa_xa += weight * x_a * x_a;
        xa_xb += weight * x_a * x_b;
        xb_xb += weight * x_b * x_b;
        xa_na += weight * x_a * n_a;
        xb_nb += weight * x_b * n_b;
        crossed += weight * (x_a * n_b + x_b * n_a);
    }
    if (!(total > least_weight))
        return NAN;
    xa_xa += least_variance * size * size * total - xa * xa / total;
    xb_xb += least_variance * size * size * total - xb * xb / total;
    xa_xb -= xa * xb / total;
    xa_na -= xa * na / total;
    xb_nb -= xb * nb / total;
    crossed -= (xa * nb + xb * na) / total;
    return (xb_xb * xa_na + xa_xa * xb_nb - xa_xb * crossed) / (xa_xa * xb_xb - xa_xb * xa_xb);
}

double curvature_by_normals(const Mesh *mesh, Neighbourhood *near, double size)
{
    Vector normal = direction_of(*near, size);
    Vector tangent = unit(cross(normal, axis_vector(fabs(normal.z) < 0.7 ? 2 : 0)));
    set_weights(*near, normal, size, mesh->dimension == 2 ? size : size * size);
    double trace = trace_of_slope(*near, tangent, cross(normal, tangent), size);
    double most = (mesh->dimension == 3 || mesh->axisymmetric ? 2 : 1) / size;
    return isnan(trace) ? trace : clamp(trace, -most, most);
}
