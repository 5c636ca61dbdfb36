#include "geometry/local_fit.h"

/* A pivot below this fraction of its diagonal entry means that two terms cannot be told apart. */
static const double LEAST_PIVOT = 1e-7;
/* Points make a strip if their variance across it is below this fraction of that along it. */
static const double STRIP_VARIANCE = 0.05;

/* In radii. Where the points' mean is further from the origin, as at a wall, a high degree would magnify their ripples.
 */
static const double MOST_OFFSET = 0.2;

enum { CURVE_DEGREE = 6, SURFACE_DEGREE = 4, LOPSIDED_DEGREE = 3, MOST_POWER = CURVE_DEGREE };

static bool is_bend(Powers powers)
{
    return powers.u + powers.v == 2 && powers.u != 1;
}

/* How much of w^2 goes with a term. A lopsided fit has few terms in u, so it needs to be exact for a circle there. */
static double height_weight(const LocalFit *fit, int term)
{
    Powers powers = fit->powers[term];
    if (fit->is_curve || fit->is_lopsided)
        return powers.u == 2 && powers.v == 0;
    return is_bend(powers) ? 0.5 : 0;
}

static Vector in_frame(const LocalFit *fit, Vector x)
{
    Vector offset = scaled(1 / fit->radius, minus(x, fit->origin));
    return vector(dot(offset, fit->axes[0]), dot(offset, fit->axes[1]), dot(offset, fit->axes[2]));
}

static void fill_powers(double base, double *powers)
{
    powers[0] = 1;
    for (int k = 1; k <= MOST_POWER; k++)
        powers[k] = powers[k - 1] * base;
}

typedef struct {
    double matrix[MOST_FIT_TERMS][MOST_FIT_TERMS]; /* its lower triangle, and later its Cholesky factor */
    double right[MOST_FIT_TERMS];
    double weight, squares;
} Equations;

static void add_point(const LocalFit *fit, FitPoint point, Equations *equations)
{
    Vector at = in_frame(fit, point.x);
    double closeness = 1 - dot(at, at), weight = point.weight * closeness * closeness;
    if (closeness <= 0)
        return;
    double u[MOST_POWER + 1], v[MOST_POWER + 1], terms[MOST_FIT_TERMS];
    fill_powers(at.x, u);
    fill_powers(at.y, v);
    for (int i = 0; i < fit->terms; i++) {
        terms[i] = u[fit->powers[i].u] * v[fit->powers[i].v] + height_weight(fit, i) * at.z * at.z;
        double weighted = weight * terms[i];
        for (int j = 0; j <= i; j++)
            equations->matrix[i][j] += weighted * terms[j];
        equations->right[i] += weighted * at.z;
    }
    equations->weight += weight;
    equations->squares += weight * at.z * at.z;
}

static bool factorise(Equations *equations, int n)
{
    for (int i = 0; i < n; i++) {
        double *row = equations->matrix[i];
        for (int j = 0; j < i; j++)
            row[j] = (row[j] - inner_product(row, equations->matrix[j], j)) / equations->matrix[j][j];
        double pivot = row[i] - inner_product(row, row, i);
        if (!(pivot > LEAST_PIVOT * row[i]))
            return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

/* Solves with the factor alone, and returns the result's squared length. */
static double solve_forwards(const Equations *equations, int n, double *values)
{
    for (int i = 0; i < n; i++)
        values[i] = (values[i] - inner_product(equations->matrix[i], values, i)) / equations->matrix[i][i];
    return inner_product(values, values, n);
}

/* The points' mean and covariance in u and v. */
typedef struct {
    double u, v, uu, uv, vv;
} Moments;

static Moments moments_of(const LocalFit *fit, const FitPoint *points, int count)
{
    double weight = 0, u = 0, v = 0, uu = 0, uv = 0, vv = 0;
    for (int k = 0; k < count; k++) {
        Vector at = in_frame(fit, points[k].x);
        double own = dot(at, at) < 1 ? points[k].weight : 0;
        weight += own;
        u += own * at.x;
        v += own * at.y;
        uu += own * at.x * at.x;
        uv += own * at.x * at.y;
        vv += own * at.y * at.y;
    }
    u /= weight;
    v /= weight;
    return (Moments){u, v, uu / weight - u * u, uv / weight - u * v, vv / weight - v * v};
}

static void turn_axes(LocalFit *fit, double angle)
{
    fit->axes[0] = combine((double[]){cos(angle), sin(angle)}, fit->axes, 2);
    fit->axes[1] = cross(fit->axes[2], fit->axes[0]);
}

/* Turns u along a strip, or else towards the side on which the points lie. */
static void adapt_to_points(LocalFit *fit, Moments m)
{
    double mean = (m.uu + m.vv) / 2, gap = hypot((m.uu - m.vv) / 2, m.uv);
    bool is_strip = !fit->is_curve && mean - gap < STRIP_VARIANCE * (mean + gap);
    double angle = is_strip ? atan2(2 * m.uv, m.uu - m.vv) / 2 : atan2(m.v, m.u);
    fit->is_lopsided = fabs(m.u * cos(angle) + m.v * sin(angle)) > MOST_OFFSET;
    if (is_strip || (fit->is_lopsided && !fit->is_curve))
        turn_axes(fit, angle);
    fit->is_curve |= is_strip;
}

static void take_terms(LocalFit *fit, int dimension)
{
    for (int sum = 0; sum <= (fit->is_curve ? CURVE_DEGREE : SURFACE_DEGREE); sum++)
        for (int v = 0; v <= (fit->is_curve ? 0 : sum); v++)
            if (!fit->is_lopsided || sum <= LOPSIDED_DEGREE || v == sum)
                fit->powers[fit->terms++] = (Powers){sum - v, v};
    if (fit->is_curve && dimension == 3)
        fit->powers[fit->terms++] = (Powers){0, 1};
}

bool local_fit(int dimension, SurfacePoint origin, double radius, const FitPoint *points, int count, LocalFit *fit)
{
    Vector across = dimension == 2 || fabs(origin.normal.z) < 0.5 ? axis_vector(2) : axis_vector(0);
    Vector tangent = unit(cross(across, origin.normal));
    *fit = (LocalFit){.is_curve = dimension == 2,
                      .origin = origin.x,
                      .axes = {tangent, cross(origin.normal, tangent), origin.normal},
                      .radius = radius};
    adapt_to_points(fit, moments_of(fit, points, count));
    take_terms(fit, dimension);
    Equations equations = {0};
    for (int k = 0; k < count; k++)
        add_point(fit, points[k], &equations);
    int n = fit->terms;
    if (!factorise(&equations, n))
        return false;

    double explained = solve_forwards(&equations, n, equations.right), bending[MOST_FIT_TERMS];
    fit->residual = radius * sqrt(larger(0, equations.squares - explained) / equations.weight);
    for (int i = n - 1; i >= 0; i--) {
        double value = equations.right[i];
        for (int j = i + 1; j < n; j++)
            value -= equations.matrix[j][i] * fit->coefficients[j];
        fit->coefficients[i] = value / equations.matrix[i][i];
        bending[i] = is_bend(fit->powers[i]) ? 2 : 0;
    }
    fit->curvature_spread = sqrt(solve_forwards(&equations, n, bending)) / (radius * radius);
    return true;
}

/* Of f = w - P - c w^2, in the frame. */
typedef struct {
    double value;
    Vector gradient;
    double uu, uv, vv, ww;
} Derivatives;

static double differentiated(const double *powers, int power, int times)
{
    return times > power ? 0 : (times == 0 ? 1 : times == 1 ? power : power * (power - 1)) * powers[power - times];
}

static Derivatives derivatives_at(const LocalFit *fit, Vector at)
{
    double u[MOST_POWER + 1], v[MOST_POWER + 1];
    fill_powers(at.x, u);
    fill_powers(at.y, v);
    Derivatives f = {.value = at.z, .gradient.z = 1};
    for (int i = 0; i < fit->terms; i++) {
        Powers p = fit->powers[i];
        double c = fit->coefficients[i], of_height = c * height_weight(fit, i);
        f.value -= c * u[p.u] * v[p.v] + of_height * at.z * at.z;
        f.gradient.x -= c * differentiated(u, p.u, 1) * v[p.v];
        f.gradient.y -= c * u[p.u] * differentiated(v, p.v, 1);
        f.gradient.z -= 2 * of_height * at.z;
        f.uu -= c * differentiated(u, p.u, 2) * v[p.v];
        f.uv -= c * differentiated(u, p.u, 1) * differentiated(v, p.v, 1);
        f.vv -= c * u[p.u] * differentiated(v, p.v, 2);
        f.ww -= 2 * of_height;
    }
    return f;
}

SurfacePoint fit_nearest(const LocalFit *fit, Vector x)
{
    enum { NEWTON_STEPS = 2 };
    Vector at = in_frame(fit, x);
    Derivatives f = derivatives_at(fit, at);
    for (int step = 0; step < NEWTON_STEPS; step++) {
        at = along(at, -f.value / dot(f.gradient, f.gradient), f.gradient);
        f = derivatives_at(fit, at);
    }
    Vector n = unit(f.gradient);
    double along_normal = f.uu * n.x * n.x + 2 * f.uv * n.x * n.y + f.vv * n.y * n.y + f.ww * n.z * n.z;
    return (SurfacePoint){.x = along(fit->origin, fit->radius, combine(at.at, fit->axes, 3)),
                          .normal = combine(n.at, fit->axes, 3),
                          .curvature = (f.uu + f.vv + f.ww - along_normal) / (norm(f.gradient) * fit->radius)};
}
